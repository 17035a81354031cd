"""The tables and keys of a job."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dvne.network.groups import INTERLAYER
from dvne.readers.options import ReadOptions
from dvne.sweep.settings import PathText, RankSettings, SweepSettings
from dvne.sweep.validation import (
    POSITIVE_SHARE,
    SHARE,
    Bounds,
    Section,
)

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


class SweepSection(JobSection, SweepSettings):
    pass


class RankSection(JobSection, RankSettings):
    pass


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
