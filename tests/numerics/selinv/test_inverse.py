import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dvne.numerics.selinv import analyse, inverse, layout, selected_inverse, supernodes
from tests.numerics.selinv import patterns

SHIFTS = np.array([0.05, 2 + 1j, -3 + 2j, 0.3j, -20 + 15j])


def laplacian(pattern, weight):
    count, source, target = pattern
    return np.bincount(source, weight, count) + np.bincount(target, weight, count), -weight


def dense(pattern, diagonal, off_diagonal):
    matrix = np.diag(diagonal).astype(complex)
    matrix[pattern[1], pattern[2]] = matrix[pattern[2], pattern[1]] = off_diagonal
    return matrix


def assert_inverts(pattern, shifts=SHIFTS, threads=1, seed=0, scale=1.0):
    count, source, target = pattern
    random = np.random.default_rng(seed)
    weight = scale * random.uniform(0.1, 2, len(source)) * (random.random(len(source)) < 0.9)
    diagonal, off_diagonal = laplacian(pattern, weight)
    off_diagonal = off_diagonal * random.choice([-1, 1], len(source))
    mass, shifts = random.uniform(0.5, 2, count), scale * np.asarray(shifts)
    results = list(selected_inverse(analyse(*pattern), diagonal, off_diagonal, mass, shifts, threads))
    for shift, (on_nodes, on_pairs) in zip(shifts, results, strict=True):
        expected = np.linalg.inv(dense(pattern, diagonal + shift * mass, off_diagonal))
        tolerance = 1e-13 * np.abs(expected).max(initial=0)
        np.testing.assert_allclose(on_nodes, expected.diagonal(), rtol=0, atol=tolerance)
        np.testing.assert_allclose(on_pairs, expected[source, target], rtol=0, atol=tolerance)


@settings(max_examples=150)
@given(
    count=st.integers(1, 90),
    degree=st.floats(0, 12),
    seed=st.integers(0, 2**32),
    shifts=st.integers(0, 11),
    threads=st.integers(1, 3),
    longest=st.sampled_from([0, 2, 6, 64]),
    width=st.sampled_from([1, 3, 16]),
)
def test_any_split_into_fringe_and_panels_matches_the_dense_inverse(
    count, degree, seed, shifts, threads, longest, width
):
    random = np.random.default_rng(seed)
    points = 10 ** random.uniform(-1, 2, shifts) * np.exp(1j * random.uniform(0, 2.7, shifts))
    pattern = patterns.shuffled(patterns.random_pairs(count, int(count * degree / 2), seed), seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(supernodes, "LONGEST_FRINGE_COLUMN", longest)
        patch.setattr(layout, "panel_width", lambda height: width)
        assert_inverts(pattern, points, threads, seed)


@pytest.mark.parametrize(
    "pattern",
    [
        pytest.param((0, np.zeros(0, int), np.zeros(0, int)), id="no nodes"),
        pytest.param(patterns.random_pairs(5, 0), id="no pairs"),
        pytest.param(patterns.tree(300), id="tree"),
        pytest.param(patterns.with_hub(patterns.grid(20, 20)), id="hub"),
        pytest.param(patterns.complete(260), id="all hubs"),
        pytest.param(patterns.grid(9, 9, 9), id="cube"),
        pytest.param(patterns.random_pairs(600, 3000), id="dense core"),
        pytest.param(
            patterns.side_by_side(
                patterns.complete(80), patterns.grid(15, 15, keep=0.5), patterns.complete(70)
            ),
            id="two cores",
        ),
    ],
)
def test_matches_the_dense_inverse(pattern):
    assert_inverts(patterns.shuffled(pattern), threads=2)


def test_real_shifts_alone_match_the_dense_inverse():
    assert_inverts(patterns.random_pairs(400, 3000), [0.05, 3.0, 700.0], threads=2)


def test_a_tiny_imaginary_part_keeps_its_own_digits_in_the_core():
    count, source, _ = pattern = patterns.random_pairs(400, 3000)
    diagonal, off_diagonal = laplacian(pattern, np.ones(len(source)))
    [(on_nodes, _)] = selected_inverse(
        analyse(*pattern), diagonal, off_diagonal, np.ones(count), [1 + 1e-30j]
    )
    resolvent = np.linalg.inv(dense(pattern, diagonal + 1, off_diagonal).real)
    np.testing.assert_allclose(on_nodes.imag, -1e-30 * (resolvent**2).sum(axis=0), rtol=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units_neither_overflow_nor_vanish(scale):
    assert_inverts(patterns.random_pairs(200, 1500), scale=scale)


@pytest.mark.parametrize("longest", [0, 64], ids=["core", "fringe"])
def test_weights_over_ten_decades_lose_no_more_than_their_rounding(monkeypatch, longest):
    monkeypatch.setattr(supernodes, "LONGEST_FRINGE_COLUMN", longest)
    count, source, target = pattern = patterns.random_pairs(24, 50)
    diagonal, off_diagonal = laplacian(pattern, 10 ** np.random.default_rng(0).uniform(-5, 5, len(source)))
    shift = -0.01 + 0.02j
    matrix = dense(pattern, diagonal + shift, off_diagonal)
    with mpmath.workdps(40):
        expected = np.array((mpmath.matrix(matrix.tolist()) ** -1).tolist(), complex)
    # What rounding each entry of the matrix once can do to its inverse.
    bound = np.finfo(float).eps * np.abs(expected) @ np.abs(matrix) @ np.abs(expected)
    [(on_nodes, on_pairs)] = selected_inverse(
        analyse(*pattern), diagonal, off_diagonal, np.ones(count), [shift]
    )
    assert (np.abs(on_nodes - expected.diagonal()) <= 4 * bound.diagonal()).all()
    assert (np.abs(on_pairs - expected[source, target]) <= 4 * bound[source, target]).all()


def test_a_large_grid_matches_its_closed_form(monkeypatch):
    monkeypatch.setattr(inverse, "RESULTS_A_TURN", 0)
    side = 120
    pattern = patterns.grid(side, side)
    angle = np.pi * np.arange(side) / side
    squares = np.cos(np.outer(np.arange(side) + 0.5, angle)) ** 2
    squares /= squares.sum(axis=0)
    eigenvalues = np.add.outer(*2 * [2 - 2 * np.cos(angle)])
    shifts = np.append(SHIFTS, SHIFTS[:4] + 1)  # two turns, the last with a thread to spare
    values = laplacian(pattern, np.ones(len(pattern[1])))
    results = selected_inverse(analyse(*pattern), *values, np.ones(side**2), shifts, threads=2)
    for shift, (on_nodes, _) in zip(shifts, list(results), strict=True):
        np.testing.assert_allclose(
            on_nodes, (squares @ (1 / (eigenvalues + shift)) @ squares.T).ravel(), 1e-13
        )


def test_decay_never_reaches_the_slow_subnormal_numbers(monkeypatch):
    workers = []
    solve = inverse._Worker.solve
    monkeypatch.setattr(
        inverse._Worker, "solve", lambda self, shifts: workers.append(self) or solve(self, shifts)
    )
    pattern = patterns.grid(80, 80)
    values = laplacian(pattern, np.ones(len(pattern[1])))
    list(selected_inverse(analyse(*pattern), *values, np.ones(pattern[0]), [1e6 + 1e6j]))
    for stored in workers[0].slots, workers[0].room.values.view(float):
        assert 1e-150 < np.abs(stored[stored != 0]).min() < 1e-40  # so products are normal too


def test_a_saved_analysis_serves_memory_mapped_without_new_compilation(tmp_path):
    pattern = patterns.random_pairs(300, 1500)
    analysis = analyse(*pattern)
    values = *laplacian(pattern, np.ones(len(pattern[1]))), np.ones(300), SHIFTS
    for name, array in analysis.items():
        np.save(tmp_path / name, array)
    mapped = {name: np.load(tmp_path / f"{name}.npy", mmap_mode="r") for name in analysis}
    np.testing.assert_equal(
        list(selected_inverse(mapped, *values)), list(selected_inverse(analysis, *values))
    )
    for function in inverse.eliminate, inverse.invert_core, inverse.invert, inverse.collect:
        assert len(function.signatures) == 1


def test_values_of_another_pattern_are_refused():
    with pytest.raises(ValueError, match="4 nodes and 3 pairs"):
        next(selected_inverse(analyse(*patterns.tree(4)), np.ones(4), np.ones(2), np.ones(4), [1.0]))
