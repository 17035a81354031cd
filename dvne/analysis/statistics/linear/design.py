"""From the subjects' attributes to the columns of a linear model, or to the reason why there is none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from dvne.analysis.statistics.linear.attributes import attribute, attribute_name, check_numbers, is_numeric
from dvne.analysis.statistics.settings import GroupSettings
from dvne.errors import InputError
from dvne.network.naming import advice, as_text

_FEWEST = 3
# A column with less than this share of its length outside the earlier columns repeats them.
_INDEPENDENT = 1e-4


@dataclass(frozen=True, eq=False)
class Design:
    """A model for n subjects. The intercept, or each pair's own, is taken out by centring.

    Attributes:
        subjects: (n,) their places along the subject dimension.
        columns: (n, p) the covariates, made orthogonal, and then the `tested` columns.
        tested: 1 for a score or two groups, and otherwise one less than the number of groups.
        unit: what one unit of a tested column is in the score's own units.
        groups: their names, or none for a score. Each but the last has a tested column.
        members: (n, g) 1 where a subject is in a group. For a score, one column of ones.
        fewest: (g,) the members that must have a value for a test to be made.
        pair: (n,) the number of each subject's pair, or None.
        contrast: what is compared, in words.
        warnings: which subjects are left out.
    """

    subjects: np.ndarray
    columns: np.ndarray
    tested: int
    unit: float
    groups: tuple[str, ...]
    members: np.ndarray
    fewest: np.ndarray
    pair: np.ndarray | None
    contrast: str
    warnings: tuple[str, ...]

    @cached_property
    def features(self) -> np.ndarray:
        """(n, f) the columns, their products two by two, and `members`.

        Their sums over the subjects that have a value are all that a fit needs to know of the design.
        """
        row, column = np.tril_indices(self.columns.shape[1])
        return np.hstack([self.columns, self.columns[:, row] * self.columns[:, column], self.members])

    def permutations(self, seed: int, batch: int, count: int) -> np.ndarray:
        """(count, n) orders of the subjects, which move only within their pairs. Each batch has its own."""
        keys = np.random.default_rng([seed, batch]).random((count, len(self.subjects)))
        if self.pair is None:
            return keys.argsort(axis=1)
        places = np.argsort(self.pair, kind="stable").argsort()
        return (self.pair + keys / 2).argsort(axis=1)[:, places]


def build_design(values: xr.Dataset | xr.DataArray, settings: GroupSettings) -> Design:
    asked = [settings.by, *settings.covariates, *filter(None, [settings.paired])]
    by, *covariates = names = [attribute_name(values, name) for name in asked]
    paired = covariates.pop() if settings.paired else None
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"`{twice[0]}` is named twice among `by`, `covariates` and `paired`. Name it once.")
    table = pd.DataFrame({name: attribute(values, name) for name in names})
    if settings.groups:
        table = table[table[by].isna() | _labels(table[by]).isin(_chosen_groups(table[by], settings.groups))]
    table, warnings = _complete_rows(table, paired, as_text(values["subject"].values))
    pair = pd.factorize(table[paired])[0] if paired else None

    groups = _groups(table[by], settings.groups)
    if groups:
        members = (_labels(table[by]).to_numpy()[:, None] == np.array(groups, dtype=object)).astype(float)
        tested, unit = members[:, :-1], 1.0
        contrast = " − ".join(groups) if len(groups) == 2 else ", ".join(groups)
    else:
        members, unit = np.ones((len(table), 1)), float(table[by].std())
        tested, contrast = table[[by]].to_numpy(float) / unit, f"slope on {by}"
    if tested.shape[1] > 1 and settings.alternative != "two-sided":
        raise InputError(f"{len(groups)} groups have no direction. Leave out `alternative`, or choose two.")
    fewest = _fewest(members.sum(axis=0), settings.min_count, groups, by)
    blocks = {name: _covariate_columns(table[name]) for name in covariates} | {by: tested}
    columns = _estimable({name: centred(block, pair) for name, block in blocks.items()}, pair, paired)
    return Design(
        table.index.to_numpy(),
        columns,
        tested.shape[1],
        unit,
        groups,
        members,
        fewest,
        pair,
        contrast,
        warnings,
    )


def centred(rows: np.ndarray, pair: np.ndarray | None) -> np.ndarray:
    """(n, k) less their mean, or less the mean of each pair. Equal numbers leave exactly 0."""
    pair = np.zeros(len(rows), int) if pair is None else pair
    rows = rows - rows[np.unique(pair, return_index=True)[1][pair]]
    return rows - (pair_sums(rows, pair) / np.bincount(pair)[:, None])[pair]


def pair_sums(rows: np.ndarray, pair: np.ndarray) -> np.ndarray:
    order = np.argsort(pair, kind="stable")
    return np.add.reduceat(rows[order], np.flatnonzero(np.diff(pair[order], prepend=-1)))


def _labels(column: pd.Series) -> pd.Series:
    return column.map("{:.12g}".format) if is_numeric(column) else column


def _chosen_groups(column: pd.Series, chosen: list[str]) -> list[str]:
    known = sorted(_labels(column.dropna()).unique())
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(f"No subject has {column.name} = {unknown[0]}. {advice(unknown[0], known)}")
    if len(chosen) < 2:
        raise InputError(f"`groups` must name at least two groups. Choose from {', '.join(known)}.")
    return chosen


def _complete_rows(
    table: pd.DataFrame, paired: str | None, subjects: np.ndarray
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The subjects that can take part, and a sentence on the others."""
    warnings = []
    for name in [*table, *([""] if paired else [])]:
        lacks = table[name].isna() if name else ~table[paired].duplicated(keep=False)
        what = f"no `{name}`" if name else f"no partner with the same `{paired}`"
        if lacks.all():
            raise InputError(f"The subjects have {what}, so none is left to compare. Check their table.")
        if lacks.any():
            names = subjects[table.index[lacks]]
            listed = ", ".join(names[:10]) + (", …" if len(names) > 10 else "")
            warnings.append(f"Subjects left out because they have {what}: {len(names):,} ({listed}).")
        table = table[~lacks]
    return table, tuple(warnings)


def _groups(column: pd.Series, chosen: list[str]) -> tuple[str, ...]:
    """None for a score. Of two numbers, such as 0 and 1, the greater is first, as a slope would have it."""
    if chosen:
        return tuple(chosen)
    distinct = pd.Series(sorted(column.unique(), reverse=is_numeric(column)))
    if len(distinct) < 2:
        raise InputError(
            f"Every subject has {column.name} = {_labels(distinct)[0]}, so there is nothing to compare. "
            "Keep subjects that differ in it."
        )
    check_numbers(column)
    return () if is_numeric(column) and len(distinct) > 2 else tuple(_labels(distinct))


def _fewest(sizes: np.ndarray, min_count: int | None, groups: tuple[str, ...], by: str) -> np.ndarray:
    fewest = np.maximum(_FEWEST, np.ceil(sizes / 2)) if min_count is None else np.full(len(sizes), min_count)
    for place in np.flatnonzero(sizes < fewest):
        who = f"{by} = {groups[place]}" if groups else f"a `{by}`"
        raise InputError(
            f"Too few subjects have {who}: {sizes[place]:.0f}, where a test needs {fewest[place]:.0f}. "
            + ("Choose the groups to compare with `groups`, or lower" if len(groups) > 2 else "Lower")
            + " `min_count`, which can be as low as 2."
        )
    return fewest.astype(float)


def _covariate_columns(column: pd.Series) -> np.ndarray:
    if is_numeric(column):
        return column.to_numpy(float)[:, None]
    check_numbers(column)
    return pd.get_dummies(column, drop_first=column.nunique() > 1).to_numpy(float)


def _estimable(blocks: dict[str, np.ndarray], pair: np.ndarray | None, paired: str | None) -> np.ndarray:
    """The design's columns, from each attribute's centred ones. The last attribute is the tested one."""
    *covariates, by = blocks
    subjects = len(blocks[by])
    terms = sum(block.shape[1] for block in blocks.values()) + (1 if pair is None else pair.max() + 1)
    if terms >= subjects:
        widest = max(blocks, key=lambda name: blocks[name].shape[1])
        raise InputError(
            f"The model has {terms} terms, of which `{widest}` takes {blocks[widest].shape[1]}, and only "
            f"{subjects} subjects. Use fewer covariates or groups."
        )
    for number, (name, block) in enumerate(blocks.items()):
        if _repeats(block, []):
            where = (
                f"does not vary enough within each `{paired}`" if paired else "is the same for every subject"
            )
            remedy = "Leave it out of `covariates`." if name != by else "Compare without `paired`."
            raise InputError(f"`{name}` {where}, so its effect cannot be estimated. {remedy}")
        earlier = covariates[:number]
        if _repeats(block, [blocks[other] for other in earlier]):
            culprits = [other for other in earlier if _repeats(block, [blocks[other]])][:1] or earlier
            raise InputError(
                f"`{name}` cannot be told apart from {' and '.join(f'`{other}`' for other in culprits)}: "
                "one follows from the other. Leave one out of `covariates`."
            )
    nuisance = np.linalg.qr(np.hstack([np.empty((subjects, 0)), *(blocks[name] for name in covariates)]))[0]
    return np.hstack([nuisance * np.sqrt(subjects), blocks[by]])


def _repeats(block: np.ndarray, earlier: list[np.ndarray]) -> bool:
    columns = np.hstack([*earlier, block])
    lengths = np.linalg.norm(columns, axis=0)
    return not lengths.all() or np.abs(np.diag(np.linalg.qr(columns / lengths, "r"))).min() < _INDEPENDENT
