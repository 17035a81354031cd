"""A site profile: what to ask SLURM for, and how to set a node up."""

import datetime
import re
import shlex
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dvne.batch.cluster import Capacity
from dvne.sweep.validation import Section, read_toml, validated
from dvne.units import format_bytes

# Python and its libraries take this much of a job's memory before any task does.
_JOB_OVERHEAD = 400_000_000
_WORKER_OVERHEAD = 250_000_000
_LEAST_TASK_MEMORY = 100_000_000

# The directives that dvne writes, by the profile's key for them.
_KEY_OF_DIRECTIVE = {
    "--partition": "partition",
    "--account": "account",
    "--qos": "qos",
    "--time": "walltime",
    "--cpus-per-task": "cores",
    "--mem": "memory",
    "--ntasks": "jobs",
}
_SKIPPABLE = (*_KEY_OF_DIRECTIVE, "--nodes", "--requeue")
# dvne finds its jobs and their logs by these, and counts on one job for each `sbatch`.
_RESERVED = ("--job-name", "--output", "--error", "--open-mode", "--array", "--wrap", "--wait")
_SYNONYMS = {
    "-A": "--account",
    "-J": "--job-name",
    "-N": "--nodes",
    "-W": "--wait",
    "-a": "--array",
    "-c": "--cpus-per-task",
    "-e": "--error",
    "-n": "--ntasks",
    "-o": "--output",
    "-p": "--partition",
    "-q": "--qos",
    "-t": "--time",
    "--mem-per-cpu": "--mem",
    "--no-requeue": "--requeue",
}
_OTHER_WORDS = {
    "queue": "`partition`",
    "project": "`account`",
    "time": "`walltime`",
    "mem": "`memory`",
    "nodes": "`jobs`",
    "processes": "`threads`, the cores of each worker",
    "interface": "`scheduler_interface` and `worker_interface`",
    "local_directory": "`scratch`",
    "job_script_prologue": "`setup`",
    "job_extra_directives": "`directives`",
    "job_directives_skip": "`skip_directives`",
}


def directive_name(directive: str) -> str:
    """One name for all the ways to write a directive.

    >>> directive_name("-p short"), directive_name("--mem-per-cpu=2G"), directive_name("--job=mine")
    ('--partition', '--mem', '--job-name')
    """
    name = re.split(r"[=\s]", directive)[0] if directive.startswith("--") else directive[:2]
    # sbatch takes any unambiguous beginning of an option's name.
    meant = [option for option in _RESERVED if option.startswith(name)]
    return meant[0] if len(meant) == 1 else _SYNONYMS.get(name, name)


def _parse_memory(given: Any) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *([MGT])(B|IB|)", str(given).strip().upper())
    if not match:
        raise ValueError(f'cannot be {given!r:.60}: give a size with its unit, as in "16 GiB" or "16 GB".')
    number, prefix, suffix = match.groups()
    # A bare G is SLURM's own way to write GiB.
    return int(float(number) * (1000 if suffix == "B" else 1024) ** (2 + "MGT".index(prefix)))


def _parse_walltime(given: Any) -> int:
    # SLURM reads "2:00" as two minutes, which is seldom what was meant, so only the full forms pass.
    text = given.isoformat() if isinstance(given, datetime.time) else str(given).strip()
    match = re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", text)
    if not match:
        raise ValueError(f'cannot be {given!r:.60}: write "HH:MM:SS" or "DAYS-HH:MM:SS", as in "04:00:00".')
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    if not (days or hours or minutes):
        raise ValueError(f"cannot be {text!r}: it must be at least a minute.")
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _name(given: Any) -> str:
    # Some sites number their accounts.
    text = str(given) if type(given) is int else given
    if not isinstance(text, str) or not text.strip() or not text.isprintable():
        raise ValueError(f"cannot be {given!r:.60}: it must be one line of text, in quotes.")
    return text


def _lines(given: Any) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise ValueError(f"cannot be {given!r:.60}: it must be a list of lines, each in quotes.")
    return [line for text in texts for line in re.split(r"\r?\n|\r", text)]


Name = Annotated[str, BeforeValidator(_name)]
Lines = Annotated[list[str], BeforeValidator(_lines)]
Count = Annotated[int, Field(strict=True, ge=1, le=100_000)]


class Profile(Section):
    """`cores`, `memory` in bytes and `walltime` in seconds are those of one job; `threads` of one worker."""

    partition: Name | None = None
    account: Name | None = None
    qos: Name | None = None
    cores: Count
    memory: Annotated[int, BeforeValidator(_parse_memory)]
    walltime: Annotated[int, BeforeValidator(_parse_walltime)]
    jobs: Count = 1
    threads: Count = 1
    setup: Lines = Field(default_factory=list)
    python: Name | None = None
    directives: Lines = Field(default_factory=list)
    skip_directives: Lines = Field(default_factory=list)
    scratch: Name | None = None
    scheduler_interface: Name | None = None
    worker_interface: Name | None = None

    @property
    def workers_per_job(self) -> int:
        return self.cores // self.threads

    @property
    def capacity(self) -> Capacity:
        memory = (self.memory - _JOB_OVERHEAD) // self.workers_per_job - _WORKER_OVERHEAD
        return Capacity(self.jobs * self.workers_per_job, self.threads, memory)

    @property
    def needs_own_node(self) -> bool:
        """`memory` is that of a whole node, so two of an allocation's tasks must not share one."""
        words = [word for directive in self.directives for word in shlex.split(directive)]
        by_node = any(word == "--exclusive" or word.partition("=")[0] == "--mem" for word in words)
        return by_node and "--mem" in self.skip_directives and "--nodes" not in map(directive_name, words)

    @classmethod
    def advice_for(cls, key: str) -> str:
        if key in ("network", "sweep"):
            return "It looks like a job file; `--cluster` takes a profile."
        if key in ("slurm", "cluster"):
            return f"A profile has no tables: remove the line [{key}]."
        return f"Use {_OTHER_WORDS[key]}." if key in _OTHER_WORDS else super().advice_for(key)

    @field_validator("directives")
    @classmethod
    def _options_of_sbatch(cls, lines: list[str]) -> list[str]:
        directives = [line.strip().removeprefix("#SBATCH").strip() for line in lines if line.strip()]
        for directive in directives:
            if not directive.startswith("-"):
                raise ValueError(f'has {directive!r}, but each must be an option, as in "--constraint=ib".')
            for name in _names_in(directive):
                if name in _RESERVED:
                    raise ValueError(f"cannot set {name}: dvne would lose track of its jobs. Leave it out.")
        return directives

    @field_validator("skip_directives")
    @classmethod
    def _skippable(cls, lines: list[str]) -> list[str]:
        names = [directive_name(line if line.startswith("-") else f"--{line}") for line in lines if line]
        for name in names:
            if name not in _SKIPPABLE:
                raise ValueError(f"cannot skip {name}. Choose from {', '.join(_SKIPPABLE)}.")
        return names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cores % self.threads:
            raise ValueError(
                f"has {self.cores} `cores`, which workers of {self.threads} `threads` cannot share."
            )
        if (lacking := _LEAST_TASK_MEMORY - self.capacity.memory) > 0:
            least = format_bytes(self.memory + lacking * self.workers_per_job)
            raise ValueError(
                f"has {format_bytes(self.memory)} of `memory` for a whole job, but its workers need {least} "
                "to start. Raise `memory`, or raise `threads` to have fewer workers."
            )
        for name in (name for directive in self.directives for name in _names_in(directive)):
            if name in _KEY_OF_DIRECTIVE and name not in self.skip_directives:
                raise ValueError(
                    f"has a directive for {name}, which dvne writes from `{_KEY_OF_DIRECTIVE[name]}`. "
                    f'Use that key, or add "{name}" to `skip_directives`.'
                )
        return self


def _names_in(directive: str) -> list[str]:
    try:
        return [directive_name(word) for word in shlex.split(directive) if word.startswith("-")]
    except ValueError:
        raise ValueError(f"has {directive!r}, where a quote is not closed.") from None


def load_profile(path: Path) -> Profile:
    def naming(place: Any) -> str:
        return f"{path}: `{place[0]}`" if place else f"The profile {path}"

    return validated(Profile, read_toml(path, "profile"), naming)
