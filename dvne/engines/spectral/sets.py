"""Every other change: several pairs at once, a pair that joins components, and the other densities."""

from dataclasses import replace

import numpy as np

from dvne.engines import eigensolve
from dvne.engines.spectral.modes import Modes
from dvne.engines.spectral.shifting import shifted_columns, with_drift
from dvne.measures import diffusion, uniform
from dvne.measures.estimate import Estimate
from dvne.network.changes import Changes
from dvne.numerics.determinant import from_gram
from dvne.numerics.integrals import diffusion_value, moved_back, uniform_value
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule, bands, contour, plain_rule
from dvne.numerics.spectra import Base, FirstOrder
from dvne.numerics.terms import Terms, term_count, terms_of

# Up to this many terms the determinant is always used, being the more accurate.
_FEW_TERMS = 12
# A contour may start this many 1 / β below the lowest eigenvalue, at a cost of exp(_SLACK) in accuracy.
_SLACK = 3.0


def determinant_seconds(terms: np.ndarray, nodes: np.ndarray | int, points: int) -> np.ndarray:
    """Core seconds to score one change by its determinant."""
    pairs = terms * (terms + 1) / 2
    return pairs * nodes * (2e-9 + 1.6e-10 * points) + points * (6e-8 * terms + 4e-10 * terms**3)


def solves_directly(terms: np.ndarray, nodes: np.ndarray | int, points: int) -> np.ndarray:
    """Whether a change is so large that an eigensolve of its components is the quicker way."""
    return (terms > _FEW_TERMS) & (
        determinant_seconds(terms, nodes, points) > eigensolve.solve_seconds(nodes)
    )


class SetScorer:
    """For changes of `size` pairs each, within the components of `modes`."""

    def __init__(self, problem: Problem, base: Base, modes: Modes, size: int) -> None:
        self._problem, self._base, self._modes = problem, base, modes
        self._first_order = FirstOrder(problem, base, modes.values)
        terms, nodes, points = (
            term_count(problem, np.array(size)),
            len(modes.values),
            len(plain_rule(problem).shifts),
        )
        # Only a single pair can join components, and so see their zero modes.
        self._gap = 0.0 if size == 1 and len(modes.components) > 1 else modes.lowest
        self._direct = bool(solves_directly(terms, nodes, points))
        self.block_size = int(np.clip(2**20 // (terms * (nodes + terms * points)), 1, 1024))

    def __call__(self, changes: Changes, new_components: np.ndarray) -> dict[str, Estimate]:
        scores = {}
        if "first-order" in self._problem.methods:
            scores["first-order"] = self._first_order(*self._moves(changes))
        if "exact" in self._problem.methods:
            scores["exact"] = self._solve(changes) if self._direct else self._exact(changes, new_components)
        return scores

    def _moves(self, changes: Changes) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The arguments of `FirstOrder`."""
        problem, modes = self._problem, self._modes
        source, target, step = (
            a.reshape(len(changes), -1) for a in (changes.source, changes.target, changes.step)
        )
        stiffness = np.zeros((len(changes), len(modes.values)))
        inertia = np.zeros_like(stiffness) if problem.density == "random-walk" else None
        for first in range(0, step.shape[1], 256):
            part = np.s_[:, first : first + 256]
            here, there = modes.at(source[part]), modes.at(target[part])
            stiffness += np.einsum("et,etk->ek", step[part], (here - there) ** 2)
            if inertia is not None:
                inertia += np.einsum("et,etk->ek", step[part], here**2 + there**2)
        return stiffness, problem.norms(changes), inertia

    def _solve(self, changes: Changes) -> Estimate:
        problem, whole = self._problem, self._modes.decomposition
        nodes = np.flatnonzero(np.isin(whole.component, self._modes.components))
        adjacency = problem.network.adjacency[nodes][:, nodes].toarray()
        untouched = whole.values[~np.isin(np.sort(whole.component), self._modes.components)]
        result = Estimate.empty((len(changes), len(problem.beta)))
        for row in range(len(changes)):
            change = changes.take(np.array([row]))
            source, target = np.searchsorted(nodes, [change.source, change.target])
            moved = eigensolve.spectrum(
                eigensolve.changed(adjacency, source, target, change.step), problem.density
            )
            after = np.sort(np.concatenate([untouched, moved]))
            result.put([row], eigensolve.compare(problem, self._base, np.sort(whole.values), after, change))
        return result

    def _exact(self, changes: Changes, new_components: np.ndarray) -> Estimate:
        problem, base = self._problem, self._base
        terms = terms_of(problem, changes)
        vectors = self._modes.at(terms.plus) - self._modes.at(terms.minus)
        if isinstance(base, uniform.Sums):
            rule = plain_rule(problem)
            integrals = _integrate(rule, *self._log_ratio(vectors, terms, rule.shifts))
            return uniform_value(problem, base, rule, changes, integrals, "exact")

        change = diffusion.TraceChange.empty((len(changes), len(problem.beta)))
        shifted = shifted_columns(problem, self._modes.lowest)
        if not shifted.all():
            change.put(np.s_[:, ~shifted], self._traces(vectors, terms, ~shifted, 0.0, 0 * new_components))
        for band in bands(problem.beta, problem.ceiling, shifted):
            origins = self._origins(vectors, terms, new_components, _SLACK / problem.beta[band].max())
            for origin in np.unique(origins):
                rows = np.flatnonzero(origins == origin)
                zeros = new_components[rows] * (origin > 0)
                part = self._traces(vectors[rows], terms.take(rows), band, origin, zeros)
                change.put(np.ix_(rows, band), part)
        change = with_drift(problem, change, problem.norms(changes), self._modes.lowest)
        return diffusion_value(base, change, changes, problem.beta, "exact")

    def _traces(
        self, vectors: np.ndarray, terms: Terms, columns: np.ndarray, origin: float, zeros: np.ndarray
    ) -> diffusion.TraceChange:
        """On a contour that starts at the eigenvalue `origin`, below which only `zeros` new zeros lie."""
        beta = self._problem.beta[columns]
        rule = contour(beta, self._problem.ceiling)
        values, errors = self._log_ratio(vectors, terms, rule.shifts - origin)
        # Count each new zero as if it had stayed at the origin, and take that term out again below.
        values -= zeros[:, None] * np.log(1 - origin / rule.shifts)
        integrals = _integrate(rule, values, errors)
        change = diffusion.TraceChange.from_columns(integrals.value - zeros[:, None], integrals.error)
        return replace(moved_back(change, beta * origin), zeros=zeros[:, None])

    def _origins(
        self, vectors: np.ndarray, terms: Terms, new_components: np.ndarray, spacing: float
    ) -> np.ndarray:
        """(K,) for each change, a point just under the least positive eigenvalue before and after it.

        Just above the real axis, Im log φ(−σ) / π counts the eigenvalues that the change brings below σ. The
        points are rungs of one ladder, `spacing` apart, so that most changes share a contour.
        """
        top = min(self._modes.lowest, self._problem.ceiling)
        rungs = max(1.0, np.floor(top / spacing))
        # Rung `good` is known to be low enough, and rung `bad` is not. The last rung is 0.
        bad, good = np.zeros(len(vectors)), np.full(len(vectors), rungs)
        trial = np.ones(len(vectors))
        while len(rows := np.flatnonzero((bad < trial) & (trial < good))):
            shifts = (trial[rows] * spacing - top + 1e-3j * spacing)[:, None]
            resolvent = 1 / (self._modes.values + shifts)
            some = vectors[rows]
            gram = (some * resolvent[:, None]) @ some.transpose(0, 2, 1)
            values, errors = self._determinant(gram[..., None], terms.take(rows), shifts)
            clear = (values.imag + 2 * errors)[:, 0] / np.pi < new_components[rows] + 0.5
            good[rows[clear]], bad[rows[~clear]] = trial[rows[clear]], trial[rows[~clear]]
            trial = np.floor((bad + good) / 2)
        return np.where(good < rungs, top - good * spacing, 0.0)

    def _log_ratio(
        self, vectors: np.ndarray, terms: Terms, shifts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(K, P) log φ and its error, for the terms' `vectors` (K, k, n) in the modes' basis."""
        count, size, modes = vectors.shape
        resolvent = (1 / (self._modes.values[:, None] + shifts)).view(float)
        gram = np.empty((count, size, size, len(shifts)), complex)
        for term in range(size):
            products = (vectors[:, term:] * vectors[:, term, None]).reshape(-1, modes)
            gram[:, term, term:] = (products @ resolvent).view(complex).reshape(count, size - term, -1)
        values, errors = self._determinant(gram, terms, np.tile(shifts, (count, 1)))
        return values - terms.log_mass_ratio[:, None], errors

    def _determinant(
        self, gram: np.ndarray, terms: Terms, shifts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        problem, gram = self._problem, np.ascontiguousarray(gram)
        # The modes' error is on the scale of the old masses, so it grows where a node loses most of its own.
        exposed = (terms.linear < -0.75 * problem.mass[terms.plus]).any(axis=1)
        return from_gram(gram, terms.constant, terms.linear, shifts, problem.ceiling, self._gap, exposed)


def _integrate(rule: Rule, values: np.ndarray, errors: np.ndarray) -> Estimate:
    return Estimate(rule.integrate(values), rule.error(np.abs(values), 2 * errors))
