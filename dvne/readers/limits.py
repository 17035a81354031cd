"""Limits on size, checked before the memory is taken."""

import psutil

from dvne.errors import InputError
from dvne.units import format_bytes

MOST_NODES = 100_000_000
MOST_BYTES = 16_000_000_000
# An archive may unpack to this much, or to this many times its own size if that is more.
MOST_UNPACKED = 1_000_000_000
MOST_RATIO = 100

_BYTES_A_NODE = 64


def check_node_count(count: int, where: str) -> None:
    if count > MOST_NODES:
        raise InputError(
            f"{where} declares {count:,} nodes, and the limit is {MOST_NODES:,}. Check that number."
        )
    check_memory(count * _BYTES_A_NODE, where)


def check_unpacked(unpacked: int, packed: int, origin: str) -> None:
    limit = min(MOST_BYTES, max(MOST_UNPACKED, MOST_RATIO * packed))
    if unpacked > limit:
        raise InputError(
            f"{origin} unpacks to more than {format_bytes(limit)}, the limit for a file of "
            f"{format_bytes(packed)}. If it is sound, save it without compression, or as a sparse matrix."
        )


def fits_memory(needed: int) -> bool:
    return needed <= psutil.virtual_memory().total


def check_memory(needed: int, where: str) -> None:
    if not fits_memory(needed):
        memory = psutil.virtual_memory().total
        raise InputError(
            f"{where} needs about {format_bytes(needed)} of memory to read, and this machine has "
            f"{format_bytes(memory)}. Use a larger machine, or a sparse matrix saved as .npz."
        )
