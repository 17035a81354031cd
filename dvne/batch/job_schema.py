"""The tables and keys of a job."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dvne.batch.job_values import (
    POSITIVE,
    POSITIVE_SHARE,
    SHARE,
    Bounds,
    Section,
    grid,
    one_of,
    one_or_list,
    path_text,
)
from dvne.engines.support import ENGINES
from dvne.measures.names import DENSITIES, METHODS
from dvne.network.groups import INTERLAYER
from dvne.readers.options import ReadOptions

PathText = Annotated[str, BeforeValidator(path_text), Field(min_length=1)]
Chance = Annotated[float, BeforeValidator(SHARE.check)]


class JobSection(Section):
    @classmethod
    def advice_for(cls, key: str) -> str:
        homes = [f"[{name}]" for name, section in _SECTIONS.items() if key in section.model_fields]
        return f"It belongs in {' or '.join(homes)}." if homes else super().advice_for(key)


class RandomModel(Section):
    model: Literal["gnm", "two-block"]
    nodes: int = Field(strict=True, ge=2, le=100_000_000)
    edges: int | None = Field(default=None, strict=True, ge=1, le=1_000_000_000)
    p_in: Chance | None = None
    p_out: Chance | None = None

    @model_validator(mode="after")
    def _own_parameters(self) -> Self:
        needed = ["edges"] if self.model == "gnm" else ["p_in", "p_out"]
        if [name for name in ("edges", "p_in", "p_out") if getattr(self, name) is not None] != needed:
            raise ValueError(f"takes just {' and '.join(['nodes', *needed])} for the model {self.model}.")
        pairs = math.comb(self.nodes, 2)
        if self.edges and self.edges > pairs:
            raise ValueError(
                f"cannot have {self.edges:,} edges: {self.nodes:,} nodes allow at most {pairs:,}."
            )
        return self


class EdgeDensity(Section):
    density: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)]


class LayerSection(JobSection, ReadOptions):
    """Where one network comes from, with the options for reading it."""

    path: PathText | None = None
    random: RandomModel | None = None
    threshold: Any = None

    @field_validator("threshold")
    @classmethod
    def _threshold(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return EdgeDensity.model_validate(value)
        if isinstance(value, str) and value != "mean":
            raise ValueError(f'cannot be {value!r}. Give a weight, "mean" or {{ density = 0.1 }}.')
        return value if value in ("mean", None) else Bounds().check(value)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = [name for name in ("path", "random", "layers") if name in type(self).model_fields]
        if sum(getattr(self, name) is not None for name in sources) != 1:
            raise ValueError(f"needs exactly one of {', '.join(f'`{name}`' for name in sources)}.")
        unused = sorted(self.model_fields_set & set(ReadOptions.model_fields) - {"largest_component"})
        if self.random and unused:
            raise ValueError(
                f"has `{unused[0]}`, which is for reading files, but it is `random`. Leave that out."
            )
        return self


class NetworkSection(LayerSection):
    layers: dict[str, LayerSection] | None = None
    combine: Literal["overlay", "multiplex"] | None = None
    interlayer: Literal["all", "chain"] = "all"
    group: str | None = None

    @field_validator("layers", mode="before")
    @classmethod
    def _layers(cls, layers: Any) -> Any:
        if layers is None:
            return None
        if not isinstance(layers, Mapping) or not layers:
            raise ValueError('must name the layers, as in road = "roads.csv".')
        for name, layer in layers.items():
            is_key = name in ("combine", "threshold", "group") or (
                name == INTERLAYER and layer in ("all", "chain")
            )
            if is_key and not isinstance(layer, Mapping):
                raise ValueError(f"has `{name}` among its layers. Move that line up, under [network].")
            if name == INTERLAYER or "@" in str(name) or not name:
                raise ValueError(f"cannot have a layer called `{name}`, which multiplexes use. Rename it.")
        return {name: each if isinstance(each, Mapping) else {"path": each} for name, each in layers.items()}

    @model_validator(mode="after")
    def _combined(self) -> Self:
        if self.layers and not self.combine:
            raise ValueError('has layers, so it needs combine = "overlay" or combine = "multiplex".')
        if self.combine and self.random:
            raise ValueError("has one random network and nothing to combine. Put it in [network.layers].")
        if self.interlayer != "all" and self.combine != "multiplex":
            raise ValueError('has `interlayer`, which needs combine = "multiplex".')
        return self

    @property
    def sources(self) -> list[LayerSection]:
        return list(self.layers.values()) if self.layers else [self]


class SubjectsSection(JobSection):
    path: PathText
    column: str | None = None


def _subject_name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"cannot be {value!r:.60}: give a name as the files have it, in quotes.")
    return str(value)


class SweepSection(JobSection):
    """Where a key takes one value or a list, a list makes a dimension of the cube."""

    beta: Annotated[Any, BeforeValidator(grid(POSITIVE, "log"))] = None
    chi: Annotated[Any, BeforeValidator(grid(SHARE, "linear"))] = None
    omega: Annotated[Any, BeforeValidator(grid(Bounds(), "log"))] = None
    subject: Annotated[Any, BeforeValidator(one_or_list(_subject_name))] = None
    replicates: int | None = Field(default=None, strict=True, ge=1, le=1_000_000)
    seed: int = Field(default=0, strict=True, ge=0)
    method: Annotated[str | list[str], BeforeValidator(one_or_list(one_of(METHODS)))] = "exact"
    density: Annotated[str, BeforeValidator(one_of(DENSITIES))] = "diffusion"
    engine: Annotated[str, BeforeValidator(one_of(ENGINES))] = "auto"


# The keys that each kind of item takes. Of those that say which items, at most one may be given.
_WHICH = ("edges", "nodes", "pairs", "table", "by")
_TAKES = {
    "edges": ("edges", "table", "fraction"),
    "nodes": ("nodes", "table", "fraction", "change"),
    "sets": ("edges", "nodes", "table", "by", "fraction"),
    "additions": ("pairs", "table", "added_weight"),
}


class RankSection(JobSection):
    items: Literal["edges", "nodes", "sets", "additions"] = "edges"
    edges: Any = Field(default=None, exclude=True)
    nodes: Any = Field(default=None, exclude=True)
    pairs: Any = Field(default=None, exclude=True)
    table: PathText | None = None
    by: str | None = None
    fraction: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)] = 1.0
    change: Literal["removal", "entanglement"] = "removal"
    added_weight: Annotated[float, BeforeValidator(POSITIVE.check)] = 1.0

    @model_validator(mode="after")
    def _fits_the_items(self) -> Self:
        which = [name for name in _WHICH if getattr(self, name) is not None]
        settings = ("fraction", "change", "added_weight")
        changed = [name for name in settings if getattr(self, name) != RankSection.model_fields[name].default]
        for name in (*which, *changed):
            if name not in _TAKES[self.items]:
                kinds = " or ".join(kind for kind, keys in _TAKES.items() if name in keys)
                raise ValueError(
                    f"has `{name}`, which is for ranking {kinds}, but the items are {self.items}."
                )
        if len(which) > 1:
            raise ValueError(f"has both `{which[0]}` and `{which[1]}`. Give one of them.")
        if self.items == "sets" and not which:
            raise ValueError("names no sets. List their edges or nodes, or make them `by` an attribute.")
        if self.change == "entanglement" and self.fraction != 1:
            raise ValueError("has a `fraction`, but entanglement takes the whole node. Leave it out.")
        return self


_SECTIONS: dict[str, type[Section]] = {
    "network": NetworkSection,
    "subjects": SubjectsSection,
    "sweep": SweepSection,
    "rank": RankSection,
}


class Job(JobSection):
    network: NetworkSection
    subjects: SubjectsSection | None = None
    sweep: SweepSection = SweepSection()
    rank: RankSection = RankSection()

    @model_validator(mode="after")
    def _axes_fit_the_network(self) -> Self:
        network, sweep = self.network, self.sweep
        if sweep.omega is not None and network.combine != "multiplex":
            raise ValueError('sweeps `omega`, the weight between copies, which needs combine = "multiplex".')
        if sweep.replicates and not any(source.random for source in network.sources):
            raise ValueError("has `replicates`, which need a `random` network or layer.")
        return self
