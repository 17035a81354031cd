"""How often the members of a chamber voted alike, from VoteView's files."""

import operator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.studies.sources import fetch, voteview_source

# The paper drops two senators who sat for under a month. This rule drops the same two, in any congress.
LEAST_ATTENDANCE = 0.1
_PARTY_NAMES = {100: "Democrat", 200: "Republican"}
_YEA, _NAY = (1, 2, 3), (4, 5, 6)


@dataclass(frozen=True)
class Voting:
    """A chamber's members, and how often each two agreed.

    Attributes:
        members: columns `icpsr`, `name` and `party`, ordered by party and name.
        agreement: (N, N) shares from 0 to 1, with a zero diagonal.
        first, last: the numbers of the first and last roll calls used.
        notes: who was left out or moved to another party.
    """

    members: pd.DataFrame
    agreement: np.ndarray
    first: int
    last: int
    notes: tuple[str, ...]


def read_voting(
    data_dir: Path | None,
    congress: int,
    chamber: str,
    recipe: str,
    first: int | date | None = None,
    last: int | date | None = None,
) -> Voting:
    """Agreement over the roll calls from `first` to `last`, each a roll call's number or a date.

    The recipe `authors` gives the share of all roll calls on which two members have the same cast code, a
    missing record being a code of its own. The recipe `appendix` counts only those on which both voted.
    """

    def table(name: str, **columns: type) -> pd.DataFrame:
        return _read_columns(fetch(voteview_source(chamber, congress, name), data_dir), columns)

    votes = table("votes", rollnumber=int, icpsr=int, cast_code=int)
    members = table("members", chamber=str, icpsr=int, party_code=int, bioname=str)
    calls = pd.DataFrame({"rollnumber": votes.rollnumber.unique()})
    if isinstance(first, date) or isinstance(last, date):
        calls = calls.merge(table("rollcalls", rollnumber=int, date=date), how="left")
        if len(undated := calls.rollnumber[calls.date.isna()]):
            raise InputError(
                f"{voteview_source(chamber, congress, 'rollcalls').name} has no date for roll call "
                f"{undated.min()}. Get it and the votes on the same day, or cut by number."
            )
    chosen = _between(calls, first, last)

    members = members[members.chamber != "President"].drop_duplicates("icpsr", keep="last")
    codes = votes.pivot_table("cast_code", "icpsr", "rollnumber", aggfunc="last")
    codes = codes.reindex(index=members.icpsr, columns=chosen).fillna(0).to_numpy(int)
    attendance = (codes > 0).mean(axis=1)
    stays = attendance >= LEAST_ATTENDANCE
    notes = []
    if brief := "; ".join(members.bioname[~stays & (attendance > 0)]):
        notes.append(f"Left out, as members for under {LEAST_ATTENDANCE:.0%} of the roll calls: {brief}.")
    members, codes = members[stays], codes[stays]
    if members.party_code.nunique() < 2:
        raise InputError(
            f"VoteView's files for congress {congress} give no votes of members of two parties. "
            "Check that the votes and the members are of the same congress and chamber."
        )

    agreement = _same_code(codes) if recipe == "authors" else _same_vote(codes)
    np.fill_diagonal(agreement, 0)
    party = _two_parties(members.party_code.to_numpy(), agreement)
    names = np.array([_PARTY_NAMES.get(code, f"party {code}") for code in party])
    for name in np.unique(names[party != members.party_code]):
        moved = "; ".join(members.bioname[(party != members.party_code) & (names == name)])
        notes.append(f"Counted as {name}, the party that they vote with most: {moved}.")

    # A member who changes party gets a second id under the same name.
    repeated = members.bioname.duplicated(keep=False)
    label = members.bioname.mask(repeated, members.bioname + " " + members.icpsr.astype(str))
    listed = pd.DataFrame({"icpsr": members.icpsr.to_numpy(), "name": label.to_numpy(), "party": names})
    order = listed.sort_values(["party", "name"]).index.to_numpy()
    listed = listed.iloc[order].reset_index(drop=True)
    return Voting(listed, agreement[np.ix_(order, order)], int(chosen[0]), int(chosen[-1]), tuple(notes))


def _read_columns(path: Path, columns: dict[str, type]) -> pd.DataFrame:
    remedy = "Use the file as VoteView publishes it."
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding_errors="replace")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as CSV: {str(error).strip()}. {remedy}") from error
    if table.empty:
        raise InputError(f"{path} has no rows. {remedy}")
    for name, kind in columns.items():
        if name not in table:
            raise InputError(f"{path} has no column `{name}`. {remedy}")
        if kind is str:
            continue
        text = table[name]
        if kind is date:
            values = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce")
        else:
            values = pd.to_numeric(text, errors="coerce")
            values = values.where(values % 1 == 0)
        if values.isna().any():
            row = int(values.isna().argmax())
            raise InputError(f"{path}, line {row + 2}: `{name}` cannot be {text[row]!r}. {remedy}")
        table[name] = values.dt.date if kind is date else values.astype(int)
    return table[list(columns)]


def _between(calls: pd.DataFrame, first: int | date | None, last: int | date | None) -> np.ndarray:
    """The numbers of the roll calls in the range, with both ends."""
    keep = np.ones(len(calls), bool)
    for end, inside in ((first, operator.ge), (last, operator.le)):
        if end is not None:
            keep &= inside(calls["date" if isinstance(end, date) else "rollnumber"].to_numpy(), end)
    if not keep.any():
        spans = ", ".join(f"from {column.min()} to {column.max()}" for _, column in calls.items())
        raise InputError(f"No roll call lies between --first and --last. The roll calls run {spans}.")
    return np.sort(calls.rollnumber[keep].to_numpy())


def _together(mask: np.ndarray) -> np.ndarray:
    """(N, N) the number of roll calls at which the (N, R) mask holds for both members."""
    return mask.astype(float) @ mask.T.astype(float)


def _same_code(codes: np.ndarray) -> np.ndarray:
    return np.sum([_together(codes == code) for code in np.unique(codes)], axis=0) / codes.shape[1]


def _same_vote(codes: np.ndarray) -> np.ndarray:
    yea, nay = np.isin(codes, _YEA), np.isin(codes, _NAY)
    return (_together(yea) + _together(nay)) / np.maximum(_together(yea | nay), 1)


def _two_parties(party: np.ndarray, agreement: np.ndarray) -> np.ndarray:
    """Each member's party code, after those outside the two largest have joined the one they vote with."""
    codes, sizes = np.unique(party, return_counts=True)
    largest = codes[np.argsort(-sizes, kind="stable")[:2]]
    closeness = [agreement[:, party == code].mean(axis=1) for code in largest]
    return np.where(np.isin(party, largest), party, largest[np.argmax(closeness, axis=0)])
