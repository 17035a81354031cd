import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import dvne
from dvne import InputError, plots
from dvne.plots.catalog import draw_figure
from dvne.plots.maps.layout import layout
from dvne.plots.style import SIGNED, new_figure
from tests import sample_cubes as cubes

POINT = {"method": "exact", "beta": 1}
# A node's x is its label, so a drawn segment tells which edge it is.
PLACES = {node: (node, node**2 % 7) for node in range(43)}


@pytest.fixture
def ax():
    return new_figure()[1]


def colored_pairs(ax):
    """The edges drawn in colour, from first to last, and the lightness of each."""
    lines = [each for each in ax.collections if isinstance(each, LineCollection)][-1]
    return [tuple(segment[:, 0]) for segment in lines.get_segments()], lines.get_colors()[:, :3] @ [
        0.3,
        0.6,
        0.1,
    ]


def pair(cube, place):
    return cube["source"].values[place], cube["target"].values[place]


def test_the_top_edge_is_darkest_and_drawn_last(ax):
    cube = cubes.karate().sel(POINT).sortby("weight")
    pairs, lightness = colored_pairs(plots.network(cube, positions=PLACES, ax=ax))
    assert pairs == [pair(cube, place) for place in np.argsort(-cube["rank"].values, kind="stable")]
    assert (np.diff(lightness) <= 0).all()
    assert lightness[-1] < lightness[0]


def test_noise_gets_no_colour(ax):
    plots.network(cubes.noisy().sel(POINT | {"beta": 300}), positions=PLACES, ax=ax)
    assert colored_pairs(ax)[0] == [(0, 11)]
    assert "noise swamps" in ax.texts[-1].get_text()


def test_nodes_sets_and_additions():
    left, middle, right = new_figure(1, 3)[1]
    nodes = cubes.nodes().sel(POINT)
    plots.network(nodes, positions=PLACES, ax=left)
    dots = [each for each in left.collections if isinstance(each, PathCollection)][-1]
    assert dots.get_offsets()[-1, 0] == nodes["rank"].idxmin()

    plots.network(cubes.sets().sel(beta=1, set=["rim"]), positions=PLACES, ax=middle)
    assert {frozenset(ends) for ends in colored_pairs(middle)[0]} == set(
        map(frozenset, cubes.weighted_karate().edges([16, 26]))
    )

    added = cubes.additions().sel(beta=1)
    pairs = colored_pairs(plots.network(added, positions=PLACES, ax=right))[0]
    assert (len(pairs), pairs[-1]) == (20, pair(added, added["delta_entropy"].values.argmin()))


def test_a_node_table_gives_degrees_and_colours(ax, tmp_path):
    rows = [f"{node},{60 + node / 1000},{node},{'ab'[node % 2]}" for node in range(33, -1, -1)]
    (tmp_path / "nodes.csv").write_text("\n".join(["id,lat,lon,side", *rows]))
    cube = cubes.karate().sel(POINT)
    plots.network(cube, positions=tmp_path / "nodes.csv", node_color="side", ax=ax)
    assert colored_pairs(ax)[0][-1] == pair(cube, cube["rank"].values.argmin())
    assert_allclose(ax.get_aspect(), 2, rtol=1e-3)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b"]


def test_a_multiplex_is_placed_by_the_labels_of_its_nodes(ax):
    layers = {name: {"random": {"model": "gnm", "nodes": 8, "edges": 14}} for name in "ab"}
    job = {"network": {"combine": "multiplex", "layers": layers}, "sweep": {"beta": 1, "omega": 2}}
    pairs = colored_pairs(plots.network(dvne.run(job), positions=PLACES, ax=ax))[0]
    assert sorted(p for p, q in pairs if p == q) == list(range(8))


@pytest.mark.parametrize("side", [8, 40])
def test_a_layout_recovers_a_grid(side):
    grid = nx.grid_2d_graph(side, side)
    places = layout(dvne.read_network(nx.to_scipy_sparse_array(grid)))
    assert np.corrcoef(pdist(places), pdist(np.array(list(grid))))[0, 1] > 0.98


def test_a_layout_keeps_components_and_twins_apart():
    parts = [nx.complete_graph(70), nx.star_graph(50), nx.path_graph(2), nx.path_graph(5), nx.empty_graph(3)]
    network = dvne.read_network(nx.disjoint_union_all(parts))
    places = layout(network)
    assert pdist(places).min() > 0.01
    for component in range(network.component_count):
        own = places[network.component == component]
        inside = ((places >= own.min(axis=0)) & (places <= own.max(axis=0))).all(axis=1)
        assert inside.sum() == len(own)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": {0: (0, 0)}}, "lacks the node"),
        ({"positions": np.zeros((34, 3))}, "each of the 34 nodes"),
        ({"node_color": "party"}, "no attribute `party`"),
    ],
)
def test_mistakes_are_explained(ax, options, message):
    with pytest.raises(InputError, match=message):
        plots.network(cubes.karate().sel(POINT), ax=ax, **options)


def test_a_small_network_has_its_nodes_named():
    ax = plots.network(dvne.rank_edges([("Ash", "Birch"), ("Birch", "Cedar")], beta=1))
    assert [text.get_text() for text in ax.texts] == ["Ash", "Birch", "Cedar"]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def multiplex_point():
    return dvne.select(cubes.multiplex(), replicate=1, chi=0.5, **POINT)


def best_pairs(cube, count):
    return [pair(cube, place) for place in cube["rank"].fillna(np.inf).argsort().values[:count][::-1]]


def test_only_the_top_is_coloured(ax):
    cube = cubes.karate().sel(POINT)
    assert colored_pairs(plots.network(cube, positions=PLACES, top=5, ax=ax))[0] == best_pairs(cube, 5)
    assert legend(ax) == ["5 of 78 edges are coloured"]


def test_a_dense_network_shows_its_top_unless_told_otherwise():
    graph = nx.complete_graph(40)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, np.linspace(1, 2, 780), strict=True)), "weight")
    cube, (left, right) = dvne.rank_edges(graph, 0.01, engine="spectral"), new_figure(1, 2)[1]
    assert len(colored_pairs(plots.network(cube, positions=PLACES, ax=left))[0]) == 100
    assert len(colored_pairs(plots.network(cube, positions=PLACES, top=780, ax=right))[0]) == 780


def test_each_layer_has_a_panel_with_its_own_top():
    cube, axes = multiplex_point(), new_figure(1, 3)[1]
    plots.network(cube, positions=PLACES, top=3, ax=axes)
    assert [ax.get_title() for ax in axes] == ["a", "b", "between layers"]
    for ax, group in zip(axes, ("a", "b", "interlayer"), strict=True):
        drawn = {frozenset(ends) for ends in colored_pairs(ax)[0]}
        assert drawn == set(map(frozenset, best_pairs(dvne.select(cube, group=group), 3)))
    assert "edge between a node's layers" in legend(axes[2])
    with pytest.raises(InputError, match="2 axes for 3 panels"):
        plots.network(cube, ax=axes[:2])


def test_a_layout_puts_a_node_at_one_place_in_every_layer():
    axes = draw_figure(dvne.select(cubes.multiplex(), chi=0.5, beta=[0.1, 1]), "network").axes[:6]
    assert [ax.get_title() for ax in axes[1::3]] == ["b, β = 0.1", "b, β = 1"]
    named = [{text.get_text(): text.xy for text in ax.texts} for ax in axes]
    assert len(named[0]) == 6
    assert all(each == named[0] for each in named)


def test_chosen_edges_are_drawn_by_their_sign_and_size(ax):
    t = (cubes.karate()["weight"] * np.nan).rename("t")
    t[[3, 10, 20]] = [2, -4, 1]
    plots.edge_map(t, positions=PLACES, top=2, ax=ax)
    assert colored_pairs(ax)[0] == [pair(t, 3), pair(t, 10)]
    assert_allclose(ax.collections[0].get_colors(), SIGNED([0.75, 0.0]))
    assert legend(ax) == ["2 of 3 edges"]
    mask = plots.edge_map(t.drop_encoding() > 0, positions=PLACES, ax=new_figure()[1])
    assert colored_pairs(mask)[0] == [pair(t, 3), pair(t, 20)]


def test_a_groups_mean_is_drawn_with_edges_that_its_first_subject_lacks(ax):
    mean = dvne.select(cubes.cohort(), chi=0.5, **POINT)["rank"].mean("subject")
    assert len(colored_pairs(plots.edge_map(mean, ax=ax))[0]) == mean.sizes["edge"]


def cells(ax):
    return ax.images[0].get_array().filled(np.nan)


def test_a_matrix_in_blocks(ax, tmp_path):
    (tmp_path / "nodes.csv").write_text("\n".join(["id,side", *(f"{k},{'ba'[k % 2]}" for k in range(34))]))
    cube = cubes.karate().sel(POINT)
    plots.matrix(cube, by="side", node_table=tmp_path / "nodes.csv", ax=ax)
    order = sorted(cubes.weighted_karate(), key=lambda node: -(node % 2))
    assert_allclose(cells(ax), dvne.to_matrix(cube, "rank").sel(source=order, target=order))
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a", "b"]


def test_a_matrix_for_each_layer_has_the_coupling_on_its_diagonal(ax):
    cube, axes = multiplex_point(), new_figure(1, 2)[1]
    plots.matrix(cube, ax=axes)
    ranks = dvne.to_matrix(cube, "rank")
    for panel in axes:
        assert_allclose(cells(panel), ranks.sel(layer=[panel.get_title(), "a–b"]).max("layer"))
    with pytest.raises(InputError, match="layer='a'"):
        plots.matrix(cube, ax=ax)


@pytest.mark.parametrize("count", [30, 120])
def test_long_names_leave_room_for_the_matrix(count):
    graph = nx.relabel_nodes(
        nx.cycle_graph(count), "Right Temporal Fusiform Cortex posterior division {}".format
    )
    ax = plots.matrix(dvne.select(dvne.rank_edges(graph, beta=1), beta=1))
    ax.figure.canvas.draw()
    assert ax.get_position().height > 0.5
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert len(set(names)) == len(names)


def test_noise_is_blank_in_a_matrix(ax):
    plots.matrix(cubes.noisy().sel(POINT | {"beta": 300}), ax=ax)
    assert np.count_nonzero(~np.isnan(cells(ax))) == 2
    assert "noise swamps" in ax.texts[0].get_text()


@pytest.mark.parametrize(
    ("kind", "note"), [("network", "no ranking at this point"), ("matrix", "no values here")]
)
def test_a_layer_without_weight_has_an_empty_panel(kind, note):
    cube = dvne.select(cubes.multiplex(), chi=0, beta=1, group=["a", "b"]).chunk()
    present, absent = ([text.get_text() for text in ax.texts] for ax in draw_figure(cube, kind).axes[:2])
    assert note in absent
    assert note not in present
