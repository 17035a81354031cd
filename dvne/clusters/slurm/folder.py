"""A run's folder beside its store, through which the driver and the nodes talk: logs, orders and keys.

A node reads its orders before anything heavy is imported, so that a mistake shows within seconds.
"""

import json
import platform
import secrets
import shutil
import time
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Self

import dvne
from dvne.cube.storage.caches import insisting, names_in
from dvne.errors import InputError


@dataclass(frozen=True)
class Orders:
    """What the workers of one node are to do."""

    scheduler: str
    store: str
    workers: int
    threads: int
    interface: str | None
    scratch: str | None


def versions() -> dict[str, str]:
    """What must be the same at both ends, since tasks travel as pickles."""
    python = ".".join(platform.python_version_tuple()[:2])
    return {"dvne": dvne.__version__, "Python": python, "distributed": version("distributed")}


@dataclass(frozen=True)
class RunFolder:
    """Each `round` of an allocation has files of its own, so no node can be misled by those of the last."""

    path: Path
    round: int = 1

    @classmethod
    def beside(cls, store: Path) -> Self:
        """A new name, as in london.logs/20250131-093000-5f2a9c1e. Nothing is created."""
        return cls(logs_of(store) / f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(4)}")

    @property
    def job_name(self) -> str:
        """The name of this run's SLURM jobs, and of no others."""
        return f"dvne-{self.path.name.rpartition('-')[2]}"

    @property
    def keys(self) -> Path:
        return self.path / f"keys-{self.round}"

    @property
    def workers_log(self) -> Path:
        return self.path / f"workers-{self.round}.log"

    def begin_round(self) -> Self:
        names = names_in(self.path)
        following = replace(self, round=1 + sum(name.startswith("workers-") for name in names))
        following.workers_log.touch()
        # A round that was killed leaves its keys behind.
        for name in names:
            if name.startswith("keys-"):
                shutil.rmtree(self.path / name, ignore_errors=True)
        return following

    def create(self) -> None:
        """Closed to others, since whoever can write here decides what the jobs run."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder for logs, {self.path}: {error.strerror}. Choose another --out."
            ) from None
        (self.path / "versions.json").write_text(json.dumps(versions()))

    def check_versions(self) -> None:
        wanted = json.loads(insisting(Path.read_text, self.path / "versions.json"))
        for name, here in versions().items():
            if here != wanted.get(name):
                raise InputError(
                    f"This node has {name} {here}, but the run was started with {name} {wanted.get(name)}. "
                    "Make the profile's `python` and `setup` select the same installation."
                )

    def write_orders(self, orders: Orders) -> None:
        self._orders.write_text(json.dumps(asdict(orders)))

    def read_orders(self) -> Orders:
        return Orders(**json.loads(insisting(Path.read_text, self._orders)))

    @property
    def _orders(self) -> Path:
        return self.path / f"orders-{self.round}.json"


def logs_of(store: Path) -> Path:
    """The folder that holds the folders of all runs on this store."""
    store = store.resolve()
    return store.with_name(f"{store.name.removesuffix('.zarr')}.logs")
