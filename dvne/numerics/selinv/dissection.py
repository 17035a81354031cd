"""Nested dissection by METIS, which beats minimum degree on large meshes."""

import importlib.util
import io
import os
import subprocess
import sys
from functools import cache

import numpy as np

from dvne.errors import RunError

# METIS holds the GIL for about a second on a pattern of this many entries. A Dask worker that is silent for
# long is taken for dead, so greater patterns go to a child process, which runs this file.
_MOST_ENTRIES_IN_PROCESS = 500_000


@cache
def can_dissect() -> bool:
    """pymetis is optional, since some platforms have no wheel of it."""
    return importlib.util.find_spec("pymetis") is not None


def nested_dissection(start: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """The nodes of a `Graph` in the order of their elimination."""
    if len(neighbours) <= _MOST_ENTRIES_IN_PROCESS:
        return _call_metis(start, neighbours)
    message = io.BytesIO()
    np.savez(message, start=start, neighbours=neighbours)
    # The child must find the same packages, also those that only this process's `sys.path` leads to.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    child = subprocess.run(
        [sys.executable, "-P", __file__], input=message.getvalue(), capture_output=True, env=environment
    )
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
        raise RunError(
            f"METIS ended with status {child.returncode} ({cause}) while ordering {len(start) - 1:,} nodes. "
            "Give the run more memory, or use the polynomial engine."
        )
    return np.frombuffer(child.stdout[-4 * (len(start) - 1) :], np.int32)


def _call_metis(start: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    import pymetis

    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(start.astype(index), neighbours.astype(index))
    return np.asarray(pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=0))[0], np.int32)


if __name__ == "__main__":
    sys.stdout.buffer.write(_call_metis(**np.load(io.BytesIO(sys.stdin.buffer.read()))).tobytes())
