"""The batch scripts of both modes. Every path and name in them is quoted, for sbatch or for the shell."""

import math
import re
import shlex
import sys
from pathlib import Path

from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.profile import Profile, directive_name
from dvne.errors import InputError

_MEBIBYTE = 2**20
_BRIEF_SECONDS = 300


def worker_script(profile: Profile, folder: RunFolder, log: Path) -> str:
    """One job of workers. It is never requeued, because the driver replaces it."""
    return _script(profile, folder, log, _one_job(profile), worker_command(_python(profile), folder))


def interface_script(profile: Profile, folder: RunFolder, log: Path) -> str:
    """A short job that only checks `worker_interface`."""
    brief = profile.model_copy(update={"walltime": min(profile.walltime, _BRIEF_SECONDS)})
    check = ["-P", "-m", "dvne.clusters.slurm.node.interfaces", str(profile.worker_interface)]
    return _script(brief, folder, log, _one_job(profile), [_python(profile), *check])


def idle_script(script: str) -> str:
    """The same request, with nothing to do."""
    return script.partition("\n\n")[0] + "\n\ntrue\n"


def allocation_script(profile: Profile, folder: RunFolder, log: Path) -> str:
    """One allocation with a task in place of each job. Memory goes by core, so tasks may share a node.

    It does not ask for --no-kill, with which a job that loses the driver's node idles until its walltime.
    """
    per_core = math.ceil(profile.memory / profile.cores / _MEBIBYTE)
    size = [f"--ntasks={profile.jobs}", f"--mem-per-cpu={per_core}M", "--requeue"]
    if profile.needs_own_node:
        size += [f"--nodes={profile.jobs}"]
    command = [_python(profile), "-P", "-m", "dvne", "slurm-round", str(folder.path)]
    return _script(profile, folder, log, size, command)


def worker_command(python: str, folder: RunFolder) -> list[str]:
    # -P keeps the user's own files, such as a random.py, from being imported.
    return [python, "-P", "-m", "dvne.clusters.slurm.node.worker", str(folder.round), str(folder.path)]


def _one_job(profile: Profile) -> list[str]:
    return ["--nodes=1", "--ntasks=1", f"--mem={math.ceil(profile.memory / _MEBIBYTE)}M", "--no-requeue"]


def _python(profile: Profile) -> str:
    return profile.python or sys.executable


def _script(profile: Profile, folder: RunFolder, log: Path, size: list[str], command: list[str]) -> str:
    named = {"--partition": profile.partition, "--account": profile.account, "--qos": profile.qos}
    own = [
        f"--job-name={folder.job_name}",
        *(f"{name}={_quoted(value)}" for name, value in named.items() if value),
        f"--time={_clock(profile.walltime)}",
        f"--cpus-per-task={profile.cores}",
        *size,
        f"--output={_quoted(_literal_pattern(log))}",
        "--open-mode=append",
    ]
    kept = [directive for directive in own if directive_name(directive) not in profile.skip_directives]
    header = [f"#SBATCH {directive}" for directive in (*kept, *profile.directives)]
    return "\n".join(["#!/usr/bin/env bash", *header, "", *profile.setup, f"exec {shlex.join(command)}", ""])


def _clock(seconds: int) -> str:
    """
    >>> _clock(5400), _clock(180000)
    ('01:30:00', '2-02:00:00')
    """
    days = f"{seconds // 86400}-" if seconds >= 86400 else ""
    return f"{days}{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _quoted(value: str) -> str:
    """sbatch reads directives by rules of its own: a backslash escapes, and nothing is expanded."""
    if re.fullmatch(r"[\w/.,:@%+-]+", value):
        return value
    if re.search(r"[\n\r]", value):
        raise InputError(f"SLURM cannot take the line break in {value!r}. Choose another --out.")
    return '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'


def _literal_pattern(path: Path) -> str:
    """SLURM replaces %j and the like in a log's path, except in a path that has a backslash."""
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")
