"""A study, and the folder that it fills with inputs, cubes, figures and claims."""

import hashlib
import shutil
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dvne.batch.progress import Progress
from dvne.clusters.choice import choose_cluster
from dvne.clusters.launch import run_sweep
from dvne.errors import InputError
from dvne.jobs.load import load_sweep
from dvne.plots.style import save_figure
from dvne.studies.claims import Claim, write_claims

# A wheel carries the repository's jobs/paper inside this package.
_PACKAGED = Path(__file__).with_name("jobs")
JOBS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "jobs" / "paper"

_MARKER = ".study"
_PARTS = ("inputs", "cubes", "figures")


def study_job(name: str, **changes: Mapping[str, Any]) -> dict[str, Any]:
    """One of the paper's jobs, with these keys of its tables replaced. None takes a key away.

    >>> study_job("overlap", sweep={"beta": 2, "method": None})["sweep"]
    {'beta': 2}
    """
    job = tomllib.loads((JOBS / f"{name}.toml").read_text(encoding="utf-8"))
    for table, keys in changes.items():
        job[table] = {
            key: value for key, value in {**job.get(table, {}), **keys}.items() if value is not None
        }
    return job


def matrix_text(matrix: np.ndarray) -> bytes:
    """A matrix as CSV that reads back to the last digit."""
    return "".join(",".join(map(repr, row)) + "\n" for row in matrix.astype(float).tolist()).encode()


@dataclass(frozen=True)
class Study:
    """A study whose data have been found and checked.

    Attributes:
        title: one line that says which data, with every option that changes the results.
        work: runs the jobs, draws the figures and tests the claims.
        inputs: the files that the jobs read, by name.
        stamp: words to print on every figure.
    """

    name: str
    title: str
    work: Callable[["Folder"], list[Claim]]
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    stamp: str = ""

    @property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for name, content in self.inputs.items():
            digest.update(name.encode() + content)
        return f"{self.title}\n{digest.hexdigest()}\n"


class Folder:
    """`out/<study>`. Running the same study in it again computes only what its cubes lack."""

    def __init__(
        self, study: Study, out: Path, *, workers: int | None = None, overwrite: bool = False
    ) -> None:
        """Raises at once, with nothing written, if the folder holds anything but this very study."""
        self.study = study
        self.path = out / study.name
        self.progress = Progress()
        self._workers = workers
        choose_cluster(workers=workers)

        marker = self.path / _MARKER
        if any(path.exists() and not path.is_dir() for path in (self.path, *self.path.parents)):
            raise InputError(f"{self.path} cannot be a folder: a file is in the way. Choose another --out.")
        if not marker.is_file() and any(self.path.glob("*")):
            raise InputError(
                f"{self.path} has files that `dvne reproduce` did not write. Choose another --out."
            )
        before = marker.read_text(encoding="utf-8") if marker.is_file() else ""
        self._resumes = before == study.fingerprint and not overwrite
        if not (self._resumes or overwrite) and any(self.path.glob("cubes/*")):
            title = before.partition("\n")[0]
            held = "this study, on data that have changed since" if title == study.title else f"“{title}”"
            raise InputError(
                f"{self.path} holds {held}. Choose another --out, or replace it with --overwrite."
            )

    def fill(self, progress: Progress) -> list[Claim]:
        """Do the whole study, and return its claims."""
        self.progress = progress
        for note in (self.study.title, *self.study.notes):
            progress.note(note)
        self._start()
        claims = self.study.work(self)
        write_claims(self.path, self.study.title, self.study.notes, claims)
        return claims

    def cube(self, name: str, job: Mapping[str, Any], data_dir: Path | None = None) -> xr.Dataset:
        """Run a job into cubes/`name`.zarr. Its paths start at `data_dir`, or else at inputs/."""
        store = self.path / "cubes" / f"{name}.zarr"
        self.progress.note(f"Computing {store}")
        sweep = load_sweep(job, data_dir or self.path / "inputs")
        return run_sweep(sweep, store, choose_cluster(workers=self._workers), progress=self.progress)

    def save(self, name: str, figure: Figure) -> None:
        if self.study.stamp:
            figure.suptitle(self.study.stamp, x=0.995, ha="right", fontsize="small", style="italic")
        for suffix in ("png", "pdf"):
            save_figure(figure, self.path / "figures" / f"{name}.{suffix}")

    def _start(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        if not self._resumes:
            (self.path / _MARKER).write_text("", encoding="utf-8")
            for part in _PARTS:
                if (self.path / part).exists():
                    shutil.rmtree(self.path / part)
            for table in ("claims.md", "claims.csv"):
                (self.path / table).unlink(missing_ok=True)
            (self.path / _MARKER).write_text(self.study.fingerprint, encoding="utf-8")
        for part in _PARTS:
            (self.path / part).mkdir(exist_ok=True)
        for name, content in self.study.inputs.items():
            path = self.path / "inputs" / name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
