import numpy as np

from dvne.network.core import Network
from dvne.network.thresholds import above, above_mean, strongest


def star(*weights):
    count = len(weights)
    return Network(np.arange(count + 1), np.zeros(count), np.arange(1, count + 1), np.array(weights))


def test_an_edge_at_the_cut_goes_and_its_node_stays():
    kept = above(star(0.5, 0.4, 0.3), 0.4)
    assert (kept.weight.tolist(), kept.node_count) == ([0.5], 4)


def test_the_mean_is_over_edges_and_not_over_pairs():
    assert above_mean(star(1, 2, 3, 4)).weight.tolist() == [3, 4]


def test_equal_weights_are_never_above_their_mean():
    assert not any(above_mean(star(*[weight] * n)).edge_count for weight in (0.1, 0.7) for n in range(1, 30))


def test_a_density_is_a_share_of_all_pairs_and_keeps_ties():
    assert strongest(star(1, 4, 2, 3), 0.2).weight.tolist() == [4, 3]
    assert strongest(star(3, 4, 2, 3), 0.2).weight.tolist() == [3, 4, 3]
    assert strongest(star(1, 4, 2, 3), 1).edge_count == 4
    assert strongest(star(1, 4, 2, 3), 0.01).edge_count == 0
