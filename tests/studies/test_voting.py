from datetime import date

import numpy as np
import pandas as pd
import pytest

from dvne.errors import InputError
from dvne.studies.voting import read_voting

MEMBERS = [
    ("ADAMS, A.", 100, [1, 1, 6, 9, None]),
    ("BROWN, B.", 100, [1, 2, 6, 9, None]),
    ("CLARK, C.", 200, [6, 6, 6, 1, 1]),
    ("DAVIS, D.", 200, [6, 6, 1, 1, 1]),
    ("EVANS, E.", 328, [6, 6, 1, 1, 6]),
]


@pytest.fixture
def folder(tmp_path, write_chamber):
    return write_chamber(tmp_path, MEMBERS)


def counts(voting):
    edges, party = voting.agreement > 0.4, voting.members.party.to_numpy()
    return len(party), edges.sum() // 2, (edges & (party[:, None] != party)).sum() // 2


def test_the_authors_matrix_comes_out_to_the_last_digit(data_dir):
    voting = read_voting(data_dir, 117, "senate", "authors", last=766)
    rows = pd.read_csv(data_dir / "senate" / "congress_network_rows.csv")
    order = pd.Index(voting.members.icpsr).get_indexer(rows.icpsr)
    ours = np.where(voting.agreement > 0.4, voting.agreement, 0)[np.ix_(order, order)]
    np.testing.assert_array_equal(ours, np.loadtxt(data_dir / "senate" / "congress_network.csv"))
    assert counts(voting) == (100, 2656, 214)


def test_the_appendix_gives_another_network(data_dir):
    assert counts(read_voting(data_dir, 117, "senate", "appendix", last=770)) == (100, 2787, 341)


def test_the_116th_senate_is_cut_by_date(data_dir):
    voting = read_voting(data_dir, 116, "senate", "appendix", last=date(2019, 12, 31))
    assert (len(voting.members), voting.first, voting.last) == (100, 1, 428)
    votes = pd.read_csv(data_dir / "senate" / "S116_votes.csv").query("rollnumber <= 428 and cast_code <= 6")
    one, other = voting.members.icpsr[[3, 80]]
    both = votes[votes.icpsr == one].merge(votes[votes.icpsr == other], on="rollnumber")
    assert voting.agreement[3, 80] == (both.cast_code_x == both.cast_code_y).mean()


@pytest.mark.parametrize(
    ("recipe", "adams"), [("authors", [0, 4 / 5, 1 / 5, 0, 0]), ("appendix", [0, 1, 1 / 3, 0, 0])]
)
def test_the_recipes_by_hand(folder, recipe, adams):
    voting = read_voting(folder, 5, "house", recipe)
    assert voting.members.name.tolist() == [name for name, *_ in MEMBERS]
    assert voting.agreement[0].tolist() == adams


def test_an_independent_joins_the_party_that_they_vote_with(folder):
    voting = read_voting(folder, 5, "house", "authors")
    assert voting.members.party.tolist() == ["Democrat"] * 2 + ["Republican"] * 3
    assert "EVANS" in voting.notes[0]


def test_numbers_and_dates_cut_alike(folder):
    by_number = read_voting(folder, 5, "house", "authors", 2, 4)
    by_date = read_voting(folder, 5, "house", "authors", date(1797, 5, 2), date(1797, 5, 4))
    assert by_number.agreement[0, 1] == by_date.agreement[0, 1] == 2 / 3
    assert (by_date.first, by_date.last) == (2, 4)
    with pytest.raises(InputError, match="from 1797-05-01 to 1797-05-05"):
        read_voting(folder, 5, "house", "authors", date(1800, 1, 1))


def test_brief_members_go_and_namesakes_stay_apart(tmp_path, write_chamber):
    members = [("A", 100, [1] * 20), ("A", 200, [6] * 20), ("BRIEF", 200, [1] + [None] * 19)]
    voting = read_voting(write_chamber(tmp_path, members), 5, "house", "authors")
    assert voting.members.name.tolist() == ["A 100", "A 101"]
    assert "BRIEF" in voting.notes[0]


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("votes", "cast_code", "vote", "no column `cast_code`"),
        ("votes", "5,House,2,100.0,1", "5,House,2,100.0,yea", "line 4: `cast_code` cannot be 'yea'"),
        ("votes", "5,House,2,100.0,1", "5,House,2,100.0,1,2,3", "cannot be read as CSV"),
        ("votes", ",10", ",70", "no votes of members of two parties"),
        ("rollcalls", "1797-05-02", "2 May", "line 3: `date` cannot be '2 May'"),
        ("rollcalls", "5,1797-05-05\n", "", "no date for roll call 5"),
    ],
)
def test_damaged_files_are_refused(folder, table, old, new, message):
    path = folder / f"H005_{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_voting(folder, 5, "house", "authors", date(1797, 1, 1))
