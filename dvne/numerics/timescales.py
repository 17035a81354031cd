"""The two ends of a network's spectrum, and the grid of β that spans them."""

import threading
import warnings
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, lobpcg, splu

from dvne.network.changes import edge_removals
from dvne.network.core import Network
from dvne.numerics.problem import Problem

# Past this β λ₂, Q has decayed so far that absolute accuracy no longer serves.
SLOW = 5.0

_DENSE_NODES = 300
_POINTS_A_DECADE = 4
_QUICK_FACTOR_SECONDS = 1.0
# No network of so few nodes and edges takes that long.
_ALWAYS_QUICK_ENTRIES = 15_000
# The filters are the whole process's, so threads must take turns with them.
_warning_filters = threading.Lock()
_slow_eigenvalues: WeakKeyDictionary[Problem, float | None] = WeakKeyDictionary()


def unchanged(network: Network, density: str = "diffusion") -> Problem:
    """The problem that asks about no change of this network, at β = 1."""
    return Problem(network, edge_removals(network, np.empty(0, np.int64)), np.ones(1), density=density)


def time_unit(network: Network, unit: str | None, density: str) -> float:
    """The β that 1 stands for: 1 / λ₂ for the unit `slowest`, and 1 / the mean strength for `strength`."""
    if unit is None or density == "uniform" or not network.edge_count:
        return 1.0
    problem = unchanged(network, density)
    rate = second_eigenvalue(problem) if unit == "slowest" else (network.strength / problem.mass).mean()
    # Rounded, so that tasks on different processors agree.
    return float(f"{1 / rate:.10g}")


def default_beta(
    networks: Iterable[Network], density: str = "diffusion", unit: str | None = None
) -> np.ndarray:
    """A log grid from at most 0.1 / λ_max to at least 2.5 / λ₂, over all these networks."""
    ends = [
        np.array([problem.ceiling, _rough_lowest(problem)]) * time_unit(problem.network, unit, density)
        for problem in (unchanged(network, density) for network in networks)
        if density != "uniform" and problem.network.edge_count
    ]
    if not ends:
        return np.ones(1)
    last = 2.5 / min(max(low, 1e-11 * top) for top, low in ends)
    return beta_grid(0.1 / max(top for top, _ in ends), last, _POINTS_A_DECADE)


def beta_grid(least: float, greatest: float, points_a_decade: int) -> np.ndarray:
    """Fixed powers of ten that cover this range, so that the grids of different networks share them."""
    first, last = points_a_decade * np.log10([least, greatest])
    grid = 10 ** (np.arange(np.floor(first), np.ceil(last) + 1) / points_a_decade)
    return np.array([float(f"{beta:.3g}") for beta in grid])


def tight_ceiling(problem: Problem, iterations: int) -> float:
    """A safe bound like `Problem.ceiling`: λ_max ≤ max (|L| x / x) for any x > 0. Power steps tighten it."""
    network, bound = problem.network, problem.ceiling
    vector = network.strength / bound
    for _ in range(iterations if network.edge_count and problem.density != "random-walk" else 0):
        vector = vector + 1e-100
        product = network.adjacency @ vector + network.strength * vector
        bound = min(bound, float((product / vector).max()) * (1 + 1e-9) + problem.added)
        vector = product / bound
    return bound


def slow_eigenvalue(problem: Problem) -> float | None:
    """An upper bound near λ₂, the least positive eigenvalue, or None if β λ₂ ≤ SLOW at every β.

    Most networks are settled by a bound that costs one pass over their edges.
    """
    if problem not in _slow_eigenvalues:
        bound = 0.0
        if problem.density != "uniform" and problem.network.edge_count:
            for method in (_weakest_node, _round_weakest_node, _sweep, _iterated):
                if (bound := method(problem)) * problem.beta.max() <= SLOW:
                    break
        _slow_eigenvalues[problem] = bound if bound * problem.beta.max() > SLOW else None
    return _slow_eigenvalues[problem]


def lowest_eigenvalue(problem: Problem, tolerance: float) -> float | None:
    """λ₂ to within a relative `tolerance`, from a factorisation; None if that does not converge soon."""
    count = problem.network.node_count
    if count <= _DENSE_NODES:
        return _dense(problem)
    operator, shift = _operator(problem), 1e-12 * problem.ceiling
    factor = splu(
        (operator + shift * sp.eye_array(count)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    inverse = LinearOperator(
        (count, count), lambda x: _deflated(problem, factor.solve(_deflated(problem, x))), dtype=float
    )
    start = np.random.default_rng(0).standard_normal(count)
    try:
        _, vectors = eigsh(inverse, k=1, v0=start, ncv=20, tol=tolerance, maxiter=50)
    except ArpackNoConvergence:
        return None
    return _quotient(problem, vectors[:, 0])


def second_eigenvalue(problem: Problem) -> float:
    """λ₂, the least positive eigenvalue, by whichever way suits the network."""
    if _factors_quickly(problem) and (found := lowest_eigenvalue(problem, 1e-9)):
        return found
    operator, count = _operator(problem), problem.network.node_count
    # The null space is lifted to the top of the spectrum.
    lifted = LinearOperator(
        (count, count), lambda x: operator @ x + problem.ceiling * (x - _deflated(problem, x)), dtype=float
    )
    start = _deflated(problem, np.random.default_rng(0).standard_normal(count))
    try:
        vector = eigsh(lifted, k=1, which="SA", v0=start, ncv=60, tol=1e-7, maxiter=500)[1][:, 0]
    except ArpackNoConvergence:
        return lowest_eigenvalue(problem, 1e-9) or _iterated(problem)
    return _quotient(problem, vector)


def greatest_eigenvalue(problem: Problem) -> float:
    """λ_max, to four digits at least."""
    operator, count = _operator(problem), problem.network.node_count
    if count <= _DENSE_NODES:
        return float(np.linalg.eigvalsh(operator.toarray())[-1])
    start = np.random.default_rng(0).standard_normal(count)
    return float(eigsh(operator, k=1, which="LA", v0=start, tol=1e-4, return_eigenvectors=False)[0])


def _rough_lowest(problem: Problem) -> float:
    return (_factors_quickly(problem) and lowest_eigenvalue(problem, 0.02)) or _iterated(problem)


def _factors_quickly(problem: Problem) -> bool:
    network = problem.network
    if network.node_count + network.edge_count <= _ALWAYS_QUICK_ENTRIES or network.node_count <= _DENSE_NODES:
        return True
    # Only here, since it loads the compiler.
    from dvne.numerics.selinv import estimate

    return estimate(network.node_count, network.source, network.target).shift_seconds < _QUICK_FACTOR_SECONDS


def _weakest_node(problem: Problem) -> float:
    strength = problem.network.strength
    return 2 * float((strength / problem.mass).min(where=strength > 0, initial=np.inf))


def _round_weakest_node(problem: Problem) -> float:
    """In a small world the slowest mode sits on the weakest node, and spills over onto its neighbours."""
    network = problem.network
    vector = np.zeros(network.node_count)
    vector[np.where(network.strength > 0, network.strength, np.inf).argmin()] = 1
    spill = network.adjacency @ vector
    vector += np.divide(spill, network.strength, out=spill, where=spill > 0).clip(max=0.5)
    return _quotient(problem, vector * np.sqrt(problem.mass / problem.mass.max()))


def _sweep(problem: Problem) -> float:
    return _quotient(problem, _sweep_vector(problem))


def _sweep_vector(problem: Problem) -> np.ndarray:
    """Slow modes are smooth, like the order in which a search from a far corner finds the nodes."""
    network = problem.network
    order = np.array([(network.component == np.bincount(network.component).argmax()).argmax()])
    for _ in range(2):
        order = breadth_first_order(network.adjacency, order[-1], return_predecessors=False)
    vector = np.zeros(network.node_count)
    vector[order] = np.linspace(0, 1, len(order))
    return vector * np.sqrt(problem.mass / problem.mass.max())


def _iterated(problem: Problem) -> float:
    network = problem.network
    if network.node_count <= _DENSE_NODES:
        return _dense(problem)
    operator = _operator(problem)
    diagonal = np.where(network.strength > 0, operator.diagonal(), np.inf)
    guesses = np.random.default_rng(0).standard_normal((network.node_count, 3)) * 1e-6
    guesses[:, 0] += _sweep_vector(problem)
    guesses[diagonal.argmin(), 1] += 1
    with _warning_filters, warnings.catch_warnings():
        # Every iterate gives an upper bound, so stopping early is no fault.
        warnings.simplefilter("ignore")
        _, vectors = lobpcg(
            operator,
            np.apply_along_axis(lambda guess: _deflated(problem, guess), 0, guesses),
            M=lambda residuals: np.column_stack([_deflated(problem, x / diagonal) for x in residuals.T]),
            largest=False,
            tol=1e-4 * diagonal.min(),
            maxiter=40,
        )
    return min(_quotient(problem, vector) for vector in vectors.T)


def _dense(problem: Problem) -> float:
    values = np.linalg.eigvalsh(_operator(problem).toarray())
    return max(float(values[problem.network.component_count]), 1e-16 * problem.ceiling)


def _operator(problem: Problem) -> sp.csr_array:
    network, scaling = problem.network, sp.diags_array(1 / np.sqrt(problem.mass))
    return (scaling @ (sp.diags_array(network.strength) - network.adjacency) @ scaling).tocsr()


def _deflated(problem: Problem, vector: np.ndarray) -> np.ndarray:
    """Without its part in the null space."""
    component, root = problem.network.component, np.sqrt(problem.mass)
    means = np.bincount(component, root * vector.ravel()) / np.bincount(component, problem.mass)
    return vector.ravel() - root * means[component]


def _quotient(problem: Problem, vector: np.ndarray) -> float:
    """The Rayleigh quotient, as a sum over edges that cannot cancel: an upper bound on λ₂."""
    network, vector = problem.network, _deflated(problem, vector)
    values, norm = vector / np.sqrt(problem.mass), vector @ vector
    energy = network.weight @ (values[network.source] - values[network.target]) ** 2
    return float(energy / norm) if energy > 0 else np.inf
