"""Plan a problem on the engine that the user named, or on the best one."""

import importlib
from typing import cast

from dvne.engines.protocol import Engine, Problem, Resources, Schedule, Workspace
from dvne.engines.support import check_support
from dvne.engines.workspace import MemoryWorkspace


def engine_module(name: str) -> Engine:
    return cast(Engine, importlib.import_module(f"dvne.engines.{name}"))


def plan(problem: Problem, engine: str, resources: Resources, workspace: Workspace | None = None) -> Schedule:
    check_support(problem, engine)
    name = "spectral" if engine == "auto" else engine
    return Schedule(name, engine_module(name).plan(problem, resources, workspace or MemoryWorkspace()))
