"""What may be done with an output that is already there."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dvne.cube.layout import Header
from dvne.cube.storage.store import DESCRIPTION, OWN_FOLDER, Store
from dvne.errors import InputError

_MOST_DIFFERENCES = 6
_ABSENT = object()


def store_to_resume(out: Path, header: Header, digest: str, overwrite: bool) -> Store | None:
    """The store of this same sweep at `out`, or None if a new one may be made there. Nothing is written."""
    if not out.exists():
        return None
    if not (out / OWN_FOLDER).is_dir():
        if out.is_dir() and not any(out.iterdir()):
            return None
        raise InputError(
            f"{out} exists and is not a dvne cube, so dvne will not replace it, even with --overwrite. "
            "Choose another --out, or remove it yourself."
        )
    if overwrite:
        return None
    if not (out / DESCRIPTION).exists():
        if any((out / OWN_FOLDER).glob("done/*.json")):
            raise InputError(
                f"{out} has results, but no {DESCRIPTION} to say of what. Use --overwrite to replace it."
            )
        return None
    store = Store.open(out)
    if differences := _differences(store, json.loads(json.dumps(header)), digest):
        shown = differences[:_MOST_DIFFERENCES]
        if len(differences) > len(shown):
            shown.append(f"and {len(differences) - len(shown):,} more")
        raise InputError(
            f"{out} holds the cube of a different job:\n"
            + "".join(f"  {difference}\n" for difference in shown)
            + "Undo the change to resume it, choose another --out, or replace it with --overwrite."
        )
    return store


def _differences(store: Store, header: Header, digest: str) -> list[str]:
    """In the user's own terms where those tell; what follows from them only where they do not."""
    found = list(_changed_values(store.header["job"], header["job"], ""))
    old, new = store.header["checksums"], header["checksums"]
    found += [f"the input {name} has changed" for name in old if name in new and old[name] != new[name]]
    found += [f"the input {name} is no longer used" for name in old if name not in new]
    found += [f"the input {name} is new" for name in new if name not in old]
    if not found:
        derived = [name for name in store.header if name not in ("job", "checksums", "notes")]
        for name in derived:
            found += _changed_values(store.header[name], header.get(name), name)
    if not found and digest != store.digest:
        found.append("the networks or the items to rank have changed")
    return found


def _changed_values(old: Any, new: Any, name: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changed_values(
                old.get(key, _ABSENT), new.get(key, _ABSENT), f"{name}.{key}".lstrip(".")
            )
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and len(_show(old)) > 59:
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from _changed_values(*pair, f"{name}[{place}]")
    elif not _is_same(old, new):
        yield f"{name} was {_show(old)}, and is now {_show(new)}"


def _is_same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        # Another machine may round the last digit of a grid the other way.
        return math.isclose(old, new, rel_tol=1e-14) or (math.isnan(old) and math.isnan(new))
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    # A key that a later version adds, and the job leaves unset, changes nothing.
    return old == new or all(value is None or value is _ABSENT for value in (old, new))


def _show(value: Any) -> str:
    text = "not set" if value is None or value is _ABSENT else json.dumps(value, ensure_ascii=False)
    if len(text) < 60:
        return text
    return f"{text[:60]}…" + (f" ({len(value):,} values)" if isinstance(value, list) else "")
