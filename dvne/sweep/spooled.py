"""A cohort's samples, kept out of memory once there are many."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import Any

from dvne.errors import RunError
from dvne.network.sample import Sample

_MEMORY_BYTES = 16_000_000


class SpooledSamples(Sequence[Sample]):
    """A list that can only grow. It spills to a file with no name, so no kind of exit leaves it behind."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._ends = [0]
        self._lock = threading.Lock()
        self._latest: tuple[int, Sample] | None = None

    def append(self, sample: Sample) -> None:
        # No other process can reach the file, so it may be a pickle, which is far quicker than a .npz.
        content = pickle.dumps(sample.to_arrays(), pickle.HIGHEST_PROTOCOL)
        with self._lock:
            self._file.seek(self._ends[-1])
            try:
                self._ends.append(self._ends[-1] + self._file.write(content))
                self._file.flush()
            except OSError as error:
                raise RunError(
                    f"Cannot keep the networks in {tempfile.gettempdir()}: {error.strerror}. "
                    "Set TMPDIR to a folder with more room."
                ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: Any) -> Any:
        number = range(len(self))[index]
        if isinstance(number, range):
            return [self[each] for each in number]
        with self._lock:
            # The points of one sample come one after another.
            if self._latest is None or self._latest[0] != number:
                self._file.seek(self._ends[number])
                self._latest = number, Sample.from_arrays(pickle.load(self._file))
            return self._latest[1]
