"""What is kept of G = (L + s)⁻¹ at each shift: the traces, and R = bᵀ G b for some pairs of nodes.

R is a pair's effective resistance at that shift. When the weight of one link changes by c, every R changes
by −c (bᵀ x)² / φ, where x = G b and φ = 1 + |c| R for that link are those of the network without the link.
In that form nothing cancels, even for a bridge.

Rounding acts as an error δ in L, which moves aᵀ G b by up to δ |G a| |G b|; and |G b|² = |Im R| / Im s.
"""

from dataclasses import replace

import numpy as np

from dvne.engines.polynomial.pairs import pair_moments
from dvne.measures.diffusion import Traces
from dvne.measures.estimate import EPSILON
from dvne.network.core import Network
from dvne.numerics.compiled import kernel
from dvne.numerics.machine import available_cores, available_memory
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import CIRCLE_REACH, Rule, contour, hyperbola, measured_rule, slopes
from dvne.numerics.selinv import analyse, cost, selected_inverse
from dvne.numerics.timescales import tight_ceiling, unchanged
from dvne.stepwise.updates.factor import FactorSolver
from dvne.stepwise.updates.nearby import NearbySolver, ResolventSeries
from dvne.stepwise.updates.route import choose_route

_BOUND_ITERATIONS = 6
# Added links raise the eigenvalues, so the shifts leave them this much room.
_HEADROOM = 1.3
# Up to this β λ_max, rounding is so small that a rule with fewer shifts and larger weights does no harm.
_SHORT_RULE_REACH = 100


class Resolvent:
    """Raises MemoryError if it would not fit.

    Args:
        pairs: the edges, then any other pairs.
        links: about how many links will change.

    Attributes:
        resistance: (J + 1, P) for the pairs. The last row is 0, for a node paired with itself.
        noise: (J + 1,) the error of each, at any shift.
        traces: Z and βE of the network as changed so far.
    """

    def __init__(
        self, problem: Problem, pairs: tuple[np.ndarray, np.ndarray], links: float, engine: str
    ) -> None:
        network, beta = problem.network, problem.beta
        self.pairs, self._added = pairs, problem.added
        self.ceiling = tight_ceiling(problem, _BOUND_ITERATIONS) * (_HEADROOM if problem.added else 1)
        self.rule = _rule(beta, self.ceiling)
        shifts = self.rule.shifts
        self._series = ResolventSeries(self.rule, self.ceiling, beta.item())
        # (P,) δ / Im s, which takes |Im R| to the error of R.
        self._rounding = 2 * EPSILON * self.ceiling / shifts.imag
        route = choose_route(network, pairs, self._series, len(shifts), links, problem.added > 0, engine)
        if route.memory > available_memory():
            raise MemoryError
        self.resistance = np.zeros((len(pairs[0]) + 1, len(shifts)), complex)
        self.noise = np.zeros(len(self.resistance))
        trace, trace_noise = self._invert(network) if route.inverts else self._recur(network)
        # The rule's weights are those of the derivatives, −β exp(−βλ) and −β · βλ exp(−βλ).
        partition, energy = -self.rule.integrate(trace[None]).T / beta
        errors = self.rule.error(np.abs(trace), trace_noise)[:, None] / beta
        self.traces = Traces(1, partition - 1, energy, *errors)
        self._solver = (
            FactorSolver(network, shifts, route.tree) if route.tree else NearbySolver(network, self._series)
        )
        self._row = np.full(network.node_count, -1, np.int32)

    def change(self, p: int, q: int, step: float, moved: np.ndarray) -> None:
        """Remove an edge, or add a link and then call `follow`. `moved` (J + 1,) gains each R's movement."""
        if step < 0:
            self._solver.remove(p, q, -step)
        nodes, solution = self._solver.solve(p, q)
        row, truncation = self._row, self._solver.truncation
        row[nodes] = np.arange(len(nodes))
        excess = abs(step) * (solution[row[p]] - solution[row[q]])
        factor = -step / (1 + excess)
        rounding = self._rounding * np.abs(excess.imag) + 8 * EPSILON * np.abs(excess)
        noise = (rounding + abs(step) * truncation) / np.abs(1 + excess)
        doubts = (
            noise.max(),
            self._rounding[0] * (rounding / np.abs(1 + excess)).max(),
            truncation**2 * np.abs(factor).max(),
        )
        _update(*self.pairs, row, solution, factor, doubts, self.resistance, self.noise, moved)
        row[nodes] = -1

        x, y = excess.real, excess.imag
        logarithm = np.sign(step) * (np.log1p(x * (2 + x) + y * y) / 2 + 1j * np.arctan2(y, 1 + x))
        partition, combined = self.rule.integrate(logarithm[None])[0]
        partition_error, combined_error = self.rule.error(np.abs(logarithm), noise)
        traces = self.traces
        partition_error += EPSILON * traces.total
        self.traces = replace(
            traces,
            partition=traces.partition + partition,
            energy=traces.energy + (combined - partition),
            partition_error=traces.partition_error + partition_error,
            energy_error=traces.energy_error + combined_error + partition_error,
        )

    def follow(self, network: Network) -> bool:
        """Take up the network that has gained a link. False if its eigenvalues may outgrow the shifts."""
        if tight_ceiling(unchanged(network), _BOUND_ITERATIONS) + self._added > self.ceiling:
            return False
        factored = isinstance(self._solver, FactorSolver)
        self._solver = (
            FactorSolver(network, self.rule.shifts) if factored else NearbySolver(network, self._series)
        )
        return True

    def _invert(self, network: Network) -> tuple[np.ndarray, np.ndarray]:
        """Fill in R by selected inversion, and return Tr G and its error, each (P,)."""
        (source, target), shifts = self.pairs, self.rule.shifts
        analysis = analyse(network.node_count, source, target)
        threads = int(
            np.clip(available_memory() // (2 * cost(analysis).thread_bytes + 1), 1, available_cores())
        )
        off_diagonal = np.append(-network.weight, np.zeros(len(source) - network.edge_count))
        mass = np.ones(network.node_count)
        trace = np.empty(len(shifts), complex)
        inverses = selected_inverse(analysis, network.strength, off_diagonal, mass, shifts, threads)
        for point, (on_nodes, on_pairs) in enumerate(inverses):
            trace[point] = on_nodes.sum()
            _record(
                source,
                target,
                on_nodes,
                on_pairs,
                self._rounding[point],
                self.resistance[:, point],
                self.noise,
            )
        return trace, self._rounding * np.abs(trace.imag) + 8 * EPSILON * np.abs(trace)

    def _recur(self, network: Network) -> tuple[np.ndarray, np.ndarray]:
        """The same from Chebyshev moments."""
        series = self._series
        coefficients = series.coefficients()
        moments = pair_moments(
            network, self.ceiling, *self.pairs, coefficients.view(float), self.resistance[:-1].view(float)
        )
        rounding = 4 * EPSILON * np.arange(1, len(moments) + 1) @ np.abs(coefficients)
        self.noise[:-1] = series.truncation + rounding.max()
        return moments @ coefficients, network.node_count * rounding


def _rule(beta: np.ndarray, ceiling: float) -> Rule:
    if not CIRCLE_REACH < beta.item() * ceiling <= _SHORT_RULE_REACH:
        return contour(beta, ceiling)
    shifts, steps = hyperbola(beta.item(), 1.5 * beta.item(), 16)
    return measured_rule(shifts, steps[:, None] * slopes(-shifts, beta), beta, ceiling)


@kernel
def _record(
    source: np.ndarray,
    target: np.ndarray,
    on_nodes: np.ndarray,
    on_pairs: np.ndarray,
    rounding: float,
    resistance: np.ndarray,
    noise: np.ndarray,
) -> None:
    """R = G_pp + G_qq − 2 G_pq at one shift. `noise` keeps the greatest error so far."""
    for pair in range(len(source)):
        here, there = on_nodes[source[pair]], on_nodes[target[pair]]
        value = resistance[pair] = (here - on_pairs[pair]) + (there - on_pairs[pair])
        cancelled = abs(here.real) + abs(here.imag) + abs(there.real) + abs(there.imag)
        noise[pair] = max(noise[pair], 4 * EPSILON * cancelled + rounding * abs(value.imag))


@kernel(fastmath={"contract", "reassoc", "nsz", "nnan"})
def _update(
    source: np.ndarray,
    target: np.ndarray,
    row: np.ndarray,
    solution: np.ndarray,
    factor: np.ndarray,
    doubts: tuple[float, float, float],
    resistance: np.ndarray,
    noise: np.ndarray,
    moved: np.ndarray,
) -> None:
    """R += factor · (x_p − x_q)², where x is `solution[row]`, or 0 at the nodes whose row is −1.

    The `doubts` are the factor's relative error, and two parts of the squared error of √factor · (x_p − x_q):
    rounding, for each unit of |Im R| at the first shift, which is nearest the spectrum; and truncation.
    """
    relative, rounding, truncation = doubts
    for pair in range(len(source)):
        here, there = row[source[pair]], row[target[pair]]
        if here < 0 and there < 0:
            continue
        here, there = max(here, there), min(here, there)
        both, size = 1.0 if there >= 0 else 0.0, 0.0
        there, before = max(there, 0), resistance[pair, 0]
        for s in range(len(factor)):
            a, b = solution[here, s], solution[there, s]
            drop = complex(a.real - both * b.real, a.imag - both * b.imag)
            change = factor[s] * drop * drop
            resistance[pair, s] += change
            size = max(size, abs(change.real) + abs(change.imag))
        spread = max(abs(before.imag), abs(resistance[pair, 0].imag))
        error = relative * size + 2 * np.sqrt(size * (rounding * spread + truncation))
        error += min(size, EPSILON * (abs(before.real) + abs(before.imag)))
        noise[pair] += error
        moved[pair] += size + error
