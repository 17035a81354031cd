"""What checking a cube found."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Comparison:
    """A stored value beside its second computation."""

    where: str
    engine: str
    stored: float
    again: float
    bound: float

    @property
    def error(self) -> float:
        return abs(self.stored - self.again)

    def __str__(self) -> str:
        return (
            f"{self.where}: the cube has {self.stored:.12g} and {self.engine} gives {self.again:.12g}; "
            f"they differ by {self.error:.2g} bits, and may by {self.bound:.2g}"
        )


@dataclass
class Findings:
    """
    Attributes:
        file_faults, faults: what is wrong with the store's files and with the numbers, as sentences.
        points: how many had their ranks checked.
        values: how many were computed again, by route.
        unjudged, first_unjudged: how many no second route was sharp enough to judge, and where one is.
        fitted_traces: the greatest share by which Z may be off unnoticed, where it could only be sampled.
        dependent: how many were computed again by the very engine that made them.
        skipped_beta: the β at which, at some point, no route fitted the time.
        worst: the comparison nearest to its bound, or furthest past it.
    """

    file_faults: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    points: int = 0
    recomputed_points: int = 0
    values: Counter[str] = field(default_factory=Counter)
    unjudged: int = 0
    first_unjudged: str = ""
    fitted_traces: float = 0.0
    dependent: int = 0
    skipped_beta: set[float] = field(default_factory=set)
    worst: Comparison | None = None
