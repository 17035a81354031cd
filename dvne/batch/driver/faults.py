"""What can go wrong in a task, sorted by what the run should do about it."""

import errno
import os
import traceback
from dataclasses import dataclass
from enum import Enum, auto

from dvne.batch.records.array_file import DamagedFile
from dvne.errors import DvneError, RunError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_ACCESS = (errno.EROFS, errno.EACCES, errno.EPERM)


class WorkerUnfit(RunError):
    """A worker can do none of this run's tasks."""


class Kind(Enum):
    PASSING = auto()  # Try again, and in the end give up the point.
    CERTAIN = auto()  # Give up the point.
    SCRATCH = auto()  # Compute the damaged intermediate files again.
    DISK = auto()  # Try again, and in the end give up the run.
    FATAL = auto()  # Give up the run.


@dataclass(frozen=True)
class Fault:
    """`text` is for the user, and `details` for the journal."""

    kind: Kind
    text: str
    details: str = ""

    @classmethod
    def of(cls, error: Exception) -> "Fault":
        details = "".join(traceback.format_exception(error))
        if isinstance(error, WorkerUnfit):
            return cls(Kind.FATAL, str(error), details)
        if isinstance(error, DvneError):
            return cls(Kind.CERTAIN, str(error), details)
        if isinstance(error, DamagedFile):
            return cls(Kind.SCRATCH, f"The intermediate file {error}.", details)
        if isinstance(error, OSError) and error.errno in _NO_ROOM + _NO_ACCESS:
            return cls(Kind.DISK, describe_os_error(error), details)
        if isinstance(error, MemoryError):
            return cls(Kind.PASSING, f"Out of memory. Give each worker more. {error}".strip(), details)
        return cls(Kind.PASSING, f"{type(error).__name__}: {error}", details)


LOST_WORKER = Fault(
    Kind.PASSING, "Its worker died each time, most likely for lack of memory. Give each worker more."
)


def describe_os_error(error: OSError) -> str:
    if error.errno not in _NO_ROOM + _NO_ACCESS:
        return str(error)
    place = os.fsdecode(error.filename) if isinstance(error.filename, str | bytes) else "the store"
    remedy = "Free some space, or raise the quota." if error.errno in _NO_ROOM else "Check the folder."
    return f"Cannot write {place}: {error.strerror or error}. {remedy}"
