"""Which engine does what, and which questions have no answer. Light enough for the command line's help."""

from typing import TYPE_CHECKING

from dvne.errors import InputError

if TYPE_CHECKING:
    from dvne.numerics.problem import Problem

ENGINES = ("auto", "eigensolve", "spectral", "sparse", "polynomial", "pruned")

# Past this β λ_max, the rounding of an eigenvalue changes exp(−βλ) too much for errors to be estimated.
_GREATEST_REACH = 1e12


def refusal(problem: "Problem", engine: str) -> str | None:
    """What `engine` cannot do about this problem, or None if it can do it all."""
    if engine not in ("polynomial", "pruned"):
        return None
    if problem.density != "diffusion":
        return f"the {problem.density} density"
    if problem.changes.detached is not None or (problem.changes.size != 1).any():
        return "nodes or sets, only single edges" + " and pairs" * (engine == "polynomial")
    if engine == "polynomial":
        return None
    if (problem.changes.step > 0).any() or not len(problem.changes):
        return "additions, or the entropy alone"
    return None if problem.tolerance else "exact values: it needs a tolerance, such as 1e-3"


def check_support(problem: "Problem", engine: str = "auto") -> None:
    """Raise InputError if the problem has no answer, or none on this engine."""
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose from: {', '.join(ENGINES)}.")
    _check_defined(problem)
    _check_reach(problem)
    if missing := refusal(problem, engine):
        raise InputError(
            f"The {engine} engine does not do {missing}. Use the engine spectral, sparse or auto."
        )


def _check_reach(problem: "Problem") -> None:
    greatest = _GREATEST_REACH / problem.ceiling
    if problem.density != "uniform" and problem.beta.max() > greatest:
        raise InputError(
            f"β = {problem.beta.max():.3g} is beyond double precision for this network, whose eigenvalues "
            f"reach {problem.ceiling:.3g}. Use β under {greatest:.2g}, or leave β out for a grid that suits."
        )


def _check_defined(problem: "Problem") -> None:
    changes, network = problem.changes, problem.network
    first_order = "first-order" in problem.methods
    if changes.detached is not None:
        if first_order or problem.density != "diffusion" or (changes.edge < 0).any():
            raise InputError(
                "Entanglement is defined only for the exact method, the diffusion density and fraction 1. "
                "Drop the other settings, or rank the nodes by removal."
            )
        if network.node_count < 2:
            raise InputError("Entanglement needs a network of at least two nodes.")
    if not first_order or problem.density == "diffusion" or not (changes.step > 0).any():
        return
    if problem.density == "uniform":
        undefined = network.component[changes.source] != network.component[changes.target]
        cause = "joins two components, where the uniform entropy has an infinite slope"
    else:
        undefined = (network.strength[changes.source] == 0) | (network.strength[changes.target] == 0)
        cause = "reaches an isolated node, where the random-walk entropy jumps"
    if undefined.any():
        term = undefined.argmax()
        pair = f"({network.labels[changes.source[term]]}, {network.labels[changes.target[term]]})"
        raise InputError(
            f"The pair {pair} {cause}, so it has no first-order value. "
            "Use the exact method, or leave such pairs out."
        )
