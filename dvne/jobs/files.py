"""A job's input files: where they are, their checksums, and the subjects that they make."""

import glob
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dvne.errors import InputError
from dvne.network.naming import advice

SUBJECT = "{subject}"
DATA_VARIABLE = "DVNE_DATA"


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted, with numbers in numerical order."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(30), name), name))


def _under(folder: Path | None, name: str) -> Path:
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    return path if folder is None else folder / path


def _matching(pattern: Path) -> dict[str, str]:
    """Each file that matches, and the name that `{subject}` takes in it."""
    first, *rest = str(pattern).split(SUBJECT)
    shape = re.compile(f"{re.escape(first)}([^/]+)" + r"(?:\1)".join(map(re.escape, rest)))
    files = glob.glob("*".join(map(glob.escape, (first, *rest))))
    return {file: match[1] for file in files if (match := shape.fullmatch(file))}


def _is_there(path: Path) -> bool:
    return bool(_matching(path)) if SUBJECT in str(path) else path.exists()


class JobFiles:
    """Finds files by the names that a job gives them, and keeps the checksum of each."""

    def __init__(self, folder: Path | None, fallback: Path | None = None) -> None:
        """`folder` is None where paths are the user's own, from the working directory. A path that matches
        nothing there is looked for in `fallback`."""
        self.folder = folder
        self.fallback = fallback
        self.checksums: dict[str, str] = {}
        self._folders: dict[str, Path | None] = {}

    def find(self, written: str | Path, subject: str | None = None) -> Path:
        name = str(written) if subject is None else str(written).replace(SUBJECT, subject)
        path = _under(self._folder_of(str(written)), name)
        if not path.exists():
            raise InputError(f"There is no file {path}.{self._nearest(path)}{self._where_from()}")
        # A pipe can be read only once, and that is the reader's turn.
        if name not in self.checksums and path.is_file():
            try:
                with path.open("rb") as file:
                    self.checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        return path

    def table(self, table: Any, key: str, subject: str | None = None) -> Any:
        """A table's path. A DataFrame is returned as it is, and its checksum is kept under `key`."""
        if isinstance(table, str | Path):
            return self.find(table, subject)
        self.checksums[key] = hashlib.sha256(table.to_csv().encode()).hexdigest()
        return table

    def subjects(self, patterns: Iterable[str], others: Iterable[str]) -> list[str]:
        """The names that `{subject}` takes in any of these paths."""
        return in_natural_order(set().union(*self.matches(patterns, others).values()))

    def matches(self, patterns: Iterable[str], others: Iterable[str]) -> dict[str, set[str]]:
        """The names that `{subject}` takes in each of these paths.

        The job's `others` files, such as its table of subjects, are no subject's even if they match.
        """
        taken = {str(self._path(name)) for name in others}
        names: dict[str, dict[str, str]] = {}
        for pattern in patterns:
            path = self._path(pattern)
            names[pattern] = {file: name for file, name in _matching(path).items() if file not in taken}
            if not names[pattern]:
                raise InputError(f"No file matches {path}.{self._where_from()}")
        # Under {subject}.csv and {subject}_fmri.csv, ann_fmri.csv is ann's, and makes no subject of its own.
        return {
            pattern: {
                name
                for file, name in own.items()
                if all(len(name) <= len(other.get(file, name)) for other in names.values())
            }
            for pattern, own in names.items()
        }

    def as_written(self, text: str) -> str:
        """A note that starts with a path as the job has it, so that a cube is the same from any folder."""
        starts = [f"{folder}/" for folder in (self.folder, self.fallback) if folder is not None]
        return min((text.removeprefix(start) for start in starts), key=len, default=text)

    def _path(self, written: str) -> Path:
        return _under(self._folder_of(written), written)

    def _folder_of(self, written: str) -> Path | None:
        """It is chosen once for a pattern, so that all of its subjects come from one folder."""
        if self.fallback is not None and written not in self._folders:
            having = (each for each in (self.folder, self.fallback) if _is_there(_under(each, written)))
            self._folders[written] = next(having, self.folder)
        return self._folders.get(written, self.folder)

    def _where_from(self) -> str:
        if self.fallback is not None:
            return f" Nor is it in {self.fallback}, the folder that {DATA_VARIABLE} names."
        if self.folder is None:
            return ""
        return (
            " A job's paths start at its own folder and then at the one that the environment variable "
            f"{DATA_VARIABLE} names, or else at --data-dir (`data_dir` in Python)."
        )

    @staticmethod
    def _nearest(path: Path) -> str:
        offer = advice(path.name, (each.name for each in path.parent.glob("*")))
        return f" {offer}" if offer.endswith("?") else ""
