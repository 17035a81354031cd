import itertools
from collections import Counter

import numpy as np
import pytest

from dvne.network.models import gnm, two_block


def pairs_of(network):
    return list(zip(network.source.tolist(), network.target.tolist(), strict=True))


@pytest.mark.parametrize("nodes", [2, 3, 9])
def test_a_full_gnm_has_every_pair_once(nodes):
    every = list(itertools.combinations(range(nodes), 2))
    assert sorted(pairs_of(gnm(nodes, len(every), np.random.default_rng(0)))) == every


def test_gnm_draws_pairs_evenly():
    rng = np.random.default_rng(0)
    counts = Counter(pair for _ in range(2000) for pair in pairs_of(gnm(5, 3, rng)))
    # Each of 10 pairs is expected 600 times, with a standard deviation of 20.5.
    assert len(counts) == 10
    assert all(abs(count - 600) < 82 for count in counts.values())


def test_a_huge_sparse_gnm_never_lists_all_pairs():
    network = gnm(1_000_000, 1000, np.random.default_rng(0))
    assert len(set(pairs_of(network))) == 1000
    assert ((network.source >= 0) & (network.source < network.target) & (network.target < 1_000_000)).all()


def test_two_blocks_at_the_extremes():
    rng = np.random.default_rng(0)
    assert sorted(pairs_of(two_block(5, 1, 0, rng))) == [(0, 1), (0, 2), (1, 2), (3, 4)]
    between = two_block(5, 0, 1, rng)
    assert sorted(pairs_of(between)) == list(itertools.product([0, 1, 2], [3, 4]))
    assert set(between.edge_attributes["group"]) == {"between"}


def test_two_blocks_have_their_chances():
    counts = Counter(two_block(400, 0.3, 0.05, np.random.default_rng(0)).edge_attributes["group"])
    assert counts["within"] == pytest.approx(0.3 * 200 * 199, rel=0.03)
    assert counts["between"] == pytest.approx(0.05 * 200 * 200, rel=0.09)
