"""A rule with about a quarter of the hyperbola's shifts, for when each shift is a large factorisation.

The shifts need not lie on a contour: any rational function that fits exp(−βλ) over the spectrum will do.
Vector fitting moves the hyperbola's points to nearly the best ones. A fit is used only if its measured error
is small.

An ordinary fit is better at the greater eigenvalues, which keeps changes of any size accurate. Where no
change is much greater than 1 / β, an even fit will do, and it has one or two shifts fewer.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule, hyperbola, measured_rule, slopes
from dvne.numerics.timescales import tight_ceiling

# Further out, rounding in the factorisation is the greater error, and the hyperbola amplifies it less.
_GREATEST_REACH = 3000.0
# Hubs take βλ_max that far while most nodes stay slow. Q is then still large beside the rounding.
_GREATEST_REACH_OF_HUBS, _GREATEST_TYPICAL_REACH = 30_000.0, 10.0
_GREATEST_RANGE = 100.0
# From here on a fit does not notice where the spectrum ends.
_ENDLESS_REACH = 3000.0
# A shift gains about two digits, so a β alone is often far under its limit. A shared fit must match that.
_ACCEPTED_ERROR, _ACCEPTED_SHARED_ERROR = 1e-10, 1e-11
# For an even fit, this is of the greatest Q. The floor comes out at up to seven times as much.
_ACCEPTED_EVEN_ERROR = 1e-9
# Over any spectrum, so many shifts have this even misfit, and each further one divides it by so much.
_EVEN_POINTS, _EVEN_MISFIT, _EVEN_RATE = 6, 7.5e-11, 70
# The β that steer the shifts, for each factor of e in their range. With fewer, those in between fit badly.
_GUIDES = 3
_LEAST_SIGNAL = 0.009
_ITERATIONS = 8


def suits(problem: Problem) -> bool:
    """Whether some change surely moves the traces by far more than a fit's error, at every β.

    Where the spectrum has a wide gap round 1 / β, every Q is tiny and only the hyperbola is accurate enough.
    """
    strength, beta = problem.network.strength, problem.beta.max()
    if problem.density != "diffusion":
        return False
    if beta * problem.ceiling > _GREATEST_REACH and beta * np.median(strength) > _GREATEST_TYPICAL_REACH:
        return False
    return all(_signal(problem, each) >= _LEAST_SIGNAL for each in {beta, problem.beta.min()})


def _signal(problem: Problem, beta: float) -> float:
    changes, strength = problem.changes, problem.network.strength
    step = beta * np.abs(changes.step)
    local = beta * np.minimum(strength[changes.source], strength[changes.target])
    signal = np.where(step >= local, np.minimum(step, 1) ** 2, step * local * np.exp(-local))
    return float(signal.max(initial=0))


def even_gain(problem: Problem) -> float:
    """About how many times an even misfit, over β, comes back in the error of Q over the greatest Q."""
    beta = problem.beta.max()
    if problem.beta.min() < beta:
        return np.inf
    # Peierls' inequality: Z is at least the sum of exp(−β L_ii).
    least_share = np.exp(-beta * problem.network.strength).mean()
    with np.errstate(divide="ignore", over="ignore"):
        return beta * problem.greatest_norm / _signal(problem, beta) + 1 / least_share


def expected_points(beta: np.ndarray, ceiling: float, gain: float = np.inf) -> int | None:
    """About how many shifts a fit needs, or None if these β are not for fitting. See `even_gain`."""
    reach, spread = beta.max() * ceiling, beta.max() / beta.min()
    if beta.min() * ceiling < 0.1 or reach > _GREATEST_REACH_OF_HUBS or spread > _GREATEST_RANGE:
        return None
    ordinary = min(4.0 + 0.85 * np.log1p(reach), 9) + 2.8 * np.log(min(spread, 1 + reach / 30))
    further = np.log(gain * _EVEN_MISFIT / _ACCEPTED_EVEN_ERROR) / np.log(_EVEN_RATE)
    return int(min(ordinary, _EVEN_POINTS + np.ceil(further)))


def fitted_rule(problem: Problem, gain: float) -> Rule | None:
    """The fit with the fewest shifts that is good enough, if there is one."""
    beta, ceiling = problem.beta, problem.ceiling
    if beta.min() * ceiling < _ENDLESS_REACH:
        ceiling = tight_ceiling(problem, 1)
    expected = expected_points(beta, ceiling)
    if expected is None:
        return None
    accepted = _ACCEPTED_ERROR if beta.min() == beta.max() else _ACCEPTED_SHARED_ERROR
    for points in range(max(2, expected - 3), expected + 7):
        if points >= expected - 1:
            best = min(fits(beta, ceiling, points), key=_error)
            if _error(best) <= accepted:
                return best
        if gain < np.inf:
            best = min(fits(beta, ceiling, points, is_even=True), key=lambda rule: rule.misfit.max())
            if best.misfit.max() / beta.max() * gain <= _ACCEPTED_EVEN_ERROR:
                return best
    return None


def _error(rule: Rule) -> float:
    return float(rule.errors.sum(axis=0).max())


def fits(beta: np.ndarray, ceiling: float, points: int, is_even: bool = False) -> Iterator[Rule]:
    """A rule of at most `points` shifts from each round of the fit. The last is not always the best."""
    # Chebyshev points, stretched so that each decade of a wide spectrum has its share.
    knee, samples = 4 / beta.max(), 10 * points + 40
    spread = (1 - np.cos(np.pi * np.arange(samples) / (samples - 1))) / 2
    eigenvalues = knee * np.expm1(spread * np.log1p(ceiling / knee))
    emphasis = np.ones((samples, 1)) if is_even else (eigenvalues + knee)[:, None]
    steering = 1 + int(_GUIDES * np.log(beta.max() / beta.min()) + 0.9)
    guides = slopes(eigenvalues, np.geomspace(beta.min(), beta.max(), steering))
    shifts, _ = hyperbola(beta.min(), beta.max(), points)
    for _ in range(_ITERATIONS):
        resolvent = emphasis / (eigenvalues[:, None] + shifts)
        design = np.hstack([resolvent.real, -resolvent.imag])
        norms = np.linalg.norm(design, axis=0)[:, None]
        basis, triangle = np.linalg.qr(design / norms.T)
        weights = solve_triangular(triangle, basis.T @ (emphasis * slopes(eigenvalues, beta))) / norms
        yield measured_rule(shifts, weights[:points] + 1j * weights[points:], beta, ceiling, is_even)

        # Find σ = 1 + Re Σ r / (λ + s) such that σ f is in the span for every f. Its zeros are better poles.
        systems = guides.T[:, :, None] * np.hstack([basis, emphasis])
        systems = (systems - basis @ (basis.T @ systems)).reshape(-1, 2 * points + 1)
        solution = np.linalg.lstsq(systems[:, :-1], -systems[:, -1], rcond=1e-14)[0]
        real, imaginary = np.split(solve_triangular(triangle, solution) / norms[:, 0], 2)
        residues = (real + 1j * imaginary) / 2
        matrix = np.diag(np.append(shifts, shifts.conj())) + np.append(residues, residues.conj())[:, None]
        zeros = np.linalg.eigvals(matrix)
        shifts = zeros[zeros.imag > 0.1 / beta.max()]
        # Zeros fall on the real axis when there are more than the fit needs.
        points = len(shifts)
        if not points:
            return
