"""Each engine's way to a `Spectrum`. All β of a range then cost no more than its two ends."""

from dataclasses import replace

import numpy as np

from dvne.engines.choice import plan
from dvne.engines.solve import local_resources
from dvne.heat.spectrum import Points, Spectrum
from dvne.measures.estimate import EPSILON
from dvne.numerics.machine import available_cores, available_memory
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import CIRCLE_REACH, hyperbola
from dvne.numerics.spectra import uncertainty
from dvne.numerics.timescales import SLOW, tight_ceiling

# Past this β λ₂, the positive eigenvalues add nothing that a double could hold beside the zeros.
_FADED = 60.0
_CIRCLE_POINTS = 12


def spectrum_of(problem: Problem, engine: str, lowest: float) -> tuple[Spectrum, str]:
    """The spectrum for the range of `problem.beta`, and the engine that found it. `lowest` is λ₂."""
    # Nothing is ranked, so an engine needs no relative accuracy in the far tail.
    planned = replace(problem, beta=np.unique(np.minimum(problem.beta, SLOW / 2 / lowest)))
    engine = plan(planned, engine, local_resources()).engine
    zeros = problem.network.component_count
    if engine in ("eigensolve", "spectral"):
        values = _eigenvalues(problem, engine)
        positive = values[values > 0]
        ones = np.ones(len(positive))
        return Spectrum(zeros, (Points(positive, ones, 8 * EPSILON * ones),), uncertainty(problem)), engine
    least, greatest = np.minimum([problem.beta.min(), problem.beta.max()], _FADED / lowest)
    parts = _contours(problem, least, greatest) if engine == "sparse" else (_chebyshev(problem, greatest),)
    return Spectrum(zeros, parts, 4 * EPSILON * problem.ceiling), engine


def _eigenvalues(problem: Problem, engine: str) -> np.ndarray:
    from dvne.engines.eigensolve import spectrum
    from dvne.engines.spectral.modes import decompose

    if engine == "eigensolve":
        return spectrum(problem.network.adjacency.toarray(), problem.density)
    return decompose(problem, False)["values"]


def _contours(problem: Problem, least: float, greatest: float) -> tuple[Points, ...]:
    """Σ f(λ) = Re Σ step · f(−s) · Tr (L + s)⁻¹, on a circle for small β and a hyperbola for the rest."""
    from dvne.engines.sparse.base import trace_at
    from dvne.numerics.selinv import analyse, cost, selected_inverse

    network, ceiling = problem.network, problem.ceiling
    small = CIRCLE_REACH / ceiling
    contours = []
    if least <= small:
        radius = 3 * ceiling * np.exp(1j * np.pi * (np.arange(_CIRCLE_POINTS) + 0.5) / _CIRCLE_POINTS)
        contours.append((radius - ceiling / 2, radius / _CIRCLE_POINTS, min(small, greatest)))
    if greatest > small:
        # The top of a hyperbola's range has the largest weights, and so the most rounding. Stay below it.
        contours.append((*hyperbola(max(least, small), 2.5 * greatest), greatest))

    analysis = analyse(network.node_count, network.source, network.target)
    threads = int(np.clip(available_memory() // (2 * cost(analysis).thread_bytes + 1), 1, available_cores()))
    parts = []
    for shifts, steps, reach in contours:
        inverses = selected_inverse(
            analysis, network.strength, -network.weight, problem.mass, shifts, threads
        )
        found = [trace_at(problem, shift, *inverse) for shift, inverse in zip(shifts, inverses, strict=True)]
        traces, noise = map(np.array, zip(*found, strict=True))
        errors = np.abs(steps) * (noise + 64 * EPSILON * np.abs(traces))
        parts.append(Points(-shifts, steps * traces, errors, reach))
    return tuple(parts)


def _chebyshev(problem: Problem, greatest: float) -> Points:
    """The cosine transform of the moments Tr T_k gives a weight to each Chebyshev point."""
    from scipy.fft import dct

    from dvne.engines.polynomial.pairs import pair_moments

    network, ceiling = problem.network, tight_ceiling(problem, 6)
    count = int(6.6 * np.sqrt(greatest * ceiling)) + 16
    nothing = np.empty(0, np.int64)
    moments = pair_moments(network, ceiling, nothing, nothing, np.empty((count, 0)), np.empty((0, 0)))
    zeros = network.component_count
    weights = dct(moments - zeros * (-1.0) ** np.arange(count), type=3)[::-1] / count
    values = ceiling * np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
    # The recurrence's rounding is the same at every β, like an error in the weight of the eigenvalue 0.
    errors = np.append(EPSILON * count * (network.node_count + zeros * count), np.zeros(count))
    return Points(np.append(0.0, values), np.append(0.0, weights), errors, greatest)
