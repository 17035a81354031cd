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


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted, with numbers in numerical order."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(30), name), name))


class JobFiles:
    """Finds files by the names that a job gives them, and keeps the checksum of each."""

    def __init__(self, folder: Path | None) -> None:
        """`folder` is None where paths are the user's own, from the working directory."""
        self.folder = folder
        self.checksums: dict[str, str] = {}

    def find(self, name: str | Path, subject: str | None = None) -> Path:
        name = str(name) if subject is None else str(name).replace(SUBJECT, subject)
        path = self._path(name)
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
            first, *rest = str(path).split(SUBJECT)
            shape = re.compile(f"{re.escape(first)}([^/]+)" + r"(?:\1)".join(map(re.escape, rest)))
            files = set(glob.glob("*".join(map(glob.escape, (first, *rest))))) - taken
            names[pattern] = {file: match[1] for file in files if (match := shape.fullmatch(file))}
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
        return text if self.folder is None else text.removeprefix(f"{self.folder}/")

    def _path(self, name: str) -> Path:
        path = Path(name).expanduser() if name.startswith("~/") else Path(name)
        return path if self.folder is None else self.folder / path

    def _where_from(self) -> str:
        if self.folder is None:
            return ""
        return " A job's paths start at its own folder, or at --data-dir (`data_dir` in Python)."

    @staticmethod
    def _nearest(path: Path) -> str:
        offer = advice(path.name, (each.name for each in path.parent.glob("*")))
        return f" {offer}" if offer.endswith("?") else ""
