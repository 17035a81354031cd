"""The sweep that holds both a stored cube and what a job now asks for.

Nothing stored is dropped, and the stored items keep their numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dvne.cube.storage.files import is_intact
from dvne.cube.storage.samples import digest_samples
from dvne.cube.storage.store import Store
from dvne.network.item_axis import ItemAxis
from dvne.network.sample import Sample
from dvne.sweep.core import AXES, Axis, Sweep

# A job's range has 12 digits, so it meets the same grid from NumPy only this closely.
_SAME_NUMBER = 1e-11
# A sweep with no replicates is the first of any number of them.
_NO_REPLICATES = Axis("replicate", [0], is_dimension=False)

# A sample's subject and replicate.
Labels = tuple[Any, ...]


class Obstacle(Exception):
    """Why the job does not extend the cube."""


def united(store: Store, asked: Sweep) -> Sweep:
    """The jobs must agree in all but their axes. Raises Obstacle if the networks do not."""
    stored = Sweep.from_json(store.header, store.samples)
    keys, stored_beta = dict(asked.job["sweep"]), stored.job["sweep"].get("beta")
    if keys.get("beta") in (None, stored_beta):
        # A grid that follows from the networks would shift as subjects are added.
        asked = replace(asked, beta=stored.beta)
        keys |= {} if stored_beta is None else {"beta": stored_beta}
    methods = _united_values(list(stored.methods), list(asked.methods))
    sweep = replace(
        asked,
        beta=np.array(_united_values(stored.beta.tolist(), asked.beta.tolist())),
        methods=tuple(methods),
        method_is_dimension=stored.method_is_dimension or asked.method_is_dimension or len(methods) > 1,
        axes=tuple(filter(None, (_united_axis(name, stored, asked) for name in AXES))),
    )
    # The recorded job is one that makes the whole cube.
    for name in unlisted(sweep, asked):
        values = sweep.grids()[name]
        keys |= {"replicates": len(values)} if name == "replicate" else {name: values}
    sweep = replace(sweep, job={**asked.job, "sweep": keys})
    if "subject" in unlisted(sweep, asked):
        notes = tuple(dict.fromkeys([*stored.notes, *asked.notes]))
        sweep = replace(sweep, checksums={**stored.checksums, **asked.checksums}, notes=notes)
    if sweep.sample_numbers() == stored.sample_numbers() == asked.sample_numbers() and (
        digest_samples(asked.samples) == store.digest
    ):
        return sweep
    return _with_samples(sweep, store, stored, asked)


def unlisted(sweep: Sweep, asked: Sweep) -> dict[str, list[Any]]:
    """The values of a united sweep that the job does not ask for, by axis."""
    grids, found = {"replicate": [0], **asked.grids()}, {}
    for name, values in sweep.grids().items():
        own = set(_as_stored(values, grids[name]))
        if others := [value for value in values if value not in own]:
            found[name] = others
    return found


def _as_stored(stored: list[Any], asked: list[Any]) -> list[Any]:
    """The job's values, with the stored one in place of any that differs only by rounding."""
    if not isinstance(stored[0], float):
        return asked
    known, wanted = np.sort(stored), np.array(asked)
    nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, wanted)]
    return np.where(np.abs(nearest - wanted) <= _SAME_NUMBER * wanted, nearest, wanted).tolist()


def _united_values(stored: list[Any], asked: list[Any]) -> list[Any]:
    """In the job's order if it has them all. Otherwise numbers ascend, and new names come last."""
    asked = list(dict.fromkeys(_as_stored(stored, asked)))
    both = list(dict.fromkeys([*stored, *asked]))
    if len(both) == len(asked):
        return asked
    return both if isinstance(both[0], str) or len(both) == len(stored) else sorted(both)


def _united_axis(name: str, stored: Sweep, asked: Sweep) -> Axis | None:
    old, new = (next((axis for axis in each.axes if axis.name == name), None) for each in (stored, asked))
    if old is None and new is None:
        return None
    if name == "replicate":
        old, new = old or _NO_REPLICATES, new or _NO_REPLICATES
    if old is None or new is None:
        raise Obstacle(f"only one of the two has `{name}`")
    values = _united_values(old.values, new.values)
    names = new.attributes if len(values) == len(new.values) else {**old.attributes, **new.attributes}
    attributes = {}
    for column in names:
        known: dict[Any, Any] = {}
        for axis in (old, new):
            known |= zip(axis.values, axis.attributes.get(column, ()), strict=False)
        blank = "" if isinstance(names[column][0], str) else np.nan
        attributes[column] = [known.get(value, blank) for value in values]
    return Axis(name, values, old.is_dimension or new.is_dimension or len(values) > 1, attributes)


@dataclass(frozen=True, eq=False)
class _Samples(Sequence[Sample]):
    """The job's samples, with its items moved to `places`; and the stored ones that it lacks.

    `origins` says of each whether it is the job's, and gives its number there or in the store.
    """

    stored: Sequence[Sample]
    asked: Sequence[Sample]
    places: np.ndarray
    origins: list[tuple[bool, int]]

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, index: Any) -> Any:
        is_asked, number = self.origins[index]
        if not is_asked:
            return self.stored[number]
        sample = self.asked[number]
        return sample.placed(self.places[sample.items.position])


def _with_samples(sweep: Sweep, store: Store, stored: Sweep, asked: Sweep) -> Sweep:
    """The sweep with all samples and items. A stored network that the job has too must be unchanged."""
    old, new, numbers = stored.sample_numbers(), asked.sample_numbers(), sweep.sample_numbers()
    if lacking := [labels for labels in numbers if labels not in old and labels not in new]:
        subject, replicate = lacking[0]
        raise Obstacle(f"neither of the two has replicate {replicate} of subject {subject}")
    origins = [(True, new[labels]) if labels in new else (False, old[labels]) for labels in numbers]
    reasons = []
    for places, coordinates in _placements(store, stored, asked):
        samples = _Samples(stored.samples, asked.samples, places, origins)
        changed = []
        # If the job has them all as they were, the stored networks need not be read, and may be damaged.
        if digest_samples(samples[numbers[labels]] for labels in old) != store.digest:
            changed = [
                labels
                for labels, number in old.items()
                if digest_samples([stored.samples[number]]) != digest_samples([samples[numbers[labels]]])
            ]
        if not changed:
            _refuse_renamed(samples, numbers, old.keys() - new.keys(), new.keys() - old.keys())
            return replace(
                sweep, samples=samples, coordinates=coordinates, item_count=len(coordinates["group"])
            )
        reasons.append(_changed_networks(changed))
    raise Obstacle(
        reasons[0] if reasons else "its coordinates are damaged, which only its own job can repair"
    )


def _placements(
    store: Store, stored: Sweep, asked: Sweep
) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """Ways to put the job's items among the stored ones: their places, and the coordinates of all."""
    old, new = stored.sample_numbers(), asked.sample_numbers()
    has_all = old.keys() <= new.keys()
    files = (file for file in store.files if file.partition("/")[0] in asked.coordinates)
    if all(is_intact(store.path / file, store.files[file]) for file in files):
        items = ItemAxis()
        items.place({name: store.coordinate(name)[1] for name in asked.coordinates})
        places = items.place(asked.coordinates, asked.samples[0].layered.names)
        if has_all:
            items.coordinates["group"][places] = asked.coordinates["group"]
        yield places, items.coordinates

    # If the stored labels are damaged, or the nodes have been renamed, the networks still tell.
    places = np.full(asked.item_count, -1)
    for labels, number in old.items() if has_all else ():
        before, now = stored.samples[number].items, asked.samples[new[labels]].items
        if len(before) == len(now):
            places[now.position] = before.position
    is_new = places < 0
    if np.array_equal(np.sort(places[~is_new]), np.arange(stored.item_count)):
        places[is_new] = stored.item_count + np.arange(is_new.sum())
        yield places, {name: column[np.argsort(places)] for name, column in asked.coordinates.items()}


def _refuse_renamed(
    samples: Sequence[Sample], numbers: dict[Labels, int], gone: set[Labels], added: set[Labels]
) -> None:
    """A stored subject under a new name would count twice in every analysis."""
    names = {digest_samples([samples[numbers[labels]]]): labels[0] for labels in gone}
    for labels in sorted(added, key=numbers.__getitem__) if names else ():
        if (name := names.get(digest_samples([samples[numbers[labels]]]))) not in (None, labels[0]):
            raise Obstacle(f"subject {labels[0]} is the stored subject {name} under another name")


def _changed_networks(labels: list[Labels]) -> str:
    subjects = list(dict.fromkeys(subject for subject, _ in labels if subject is not None))
    more = f" and {len(subjects) - 5:,} more" if len(subjects) > 5 else ""
    which = f", for subject {', '.join(subjects[:5])}{more}" if subjects else ""
    return f"the networks or the items to rank have changed{which}"
