"""How a sweep differs from a stored one, in the user's words."""

import json
import math
from collections.abc import Iterator
from typing import Any

from dvne.cube.layout import Header

_MOST_DIFFERENCES = 6
_ABSENT = object()
# The keys under [sweep] in which a job may differ from the cube that it extends. So may all of [subjects].
_EXTENDABLE = ("beta", "chi", "omega", "method", "subject", "replicates", "skip_incomplete")


def fixed_part(job: dict[str, Any]) -> dict[str, Any]:
    """What an extension cannot change."""
    sweep = {key: value for key, value in job["sweep"].items() if key not in _EXTENDABLE}
    return job | {"sweep": sweep, "subjects": None}


def changed_keys(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return list(_changed_values(old, new, ""))


def changed_inputs(stored: Header, header: Header) -> list[str]:
    old, new = stored["checksums"], header["checksums"]
    return [
        *(f"the input {name} has changed" for name in old if name in new and old[name] != new[name]),
        *(f"the input {name} is no longer used" for name in old if name not in new),
        *(f"the input {name} is new" for name in new if name not in old),
    ]


def changed_results(stored: Header, header: Header) -> list[str]:
    """In what follows from the job and its inputs."""
    names = [name for name in stored if name not in ("job", "checksums", "notes")]
    return [change for name in names for change in _changed_values(stored[name], header.get(name), name)]


def listed(differences: list[str]) -> str:
    shown = differences[:_MOST_DIFFERENCES]
    if len(differences) > len(shown):
        shown.append(f"and {len(differences) - len(shown):,} more")
    return "".join(f"  {difference}\n" for difference in shown)


def _changed_values(old: Any, new: Any, name: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changed_values(
                old.get(key, _ABSENT), new.get(key, _ABSENT), f"{name}.{key}".lstrip(".")
            )
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and len(show(old)) > 59:
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from _changed_values(*pair, f"{name}[{place}]")
    elif not _is_same(old, new):
        yield f"{name} was {show(old)}, and is now {show(new)}"


def _is_same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        # Another machine may round the last digit of a grid the other way.
        return math.isclose(old, new, rel_tol=1e-14) or (math.isnan(old) and math.isnan(new))
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    # A key that a later version adds, and the job leaves unset, changes nothing.
    return old == new or all(value is None or value is _ABSENT for value in (old, new))


def show(value: Any) -> str:
    text = "not set" if value is None or value is _ABSENT else json.dumps(value, ensure_ascii=False)
    if len(text) < 60:
        return text
    return f"{text[:60]}…" + (f" ({len(value):,} values)" if isinstance(value, list) else "")
