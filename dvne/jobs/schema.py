"""The tables and keys of a job."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from dvne.jobs.files import SUBJECT
from dvne.network.groups import INTERLAYER
from dvne.network.scaling import Scale
from dvne.readers.options import ReadOptions
from dvne.sweep.settings import RankSettings, SweepSettings, Table, origin_of, subject_name
from dvne.sweep.validation import SHARE, Section

SIDE_TABLES = ("node_table", "layer_table")
# The reading options that change a network once it is read, and so suit a random one too.
AFTER_READING = {"threshold", "largest_component", "scale"}

# Keys that could also be a layer's name, and the values that show them to be keys.
_WORDS = {INTERLAYER: ("all", "chain"), "scale": get_args(Scale), "stack": ("subjects",)}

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


def _one_network(value: Any) -> Any:
    """A path as text. Whether an object is a network is for the reader to say."""
    if isinstance(value, str | os.PathLike) and value != "":
        return os.fspath(value)
    if value is None or isinstance(value, str | Real | Mapping):
        raise ValueError(
            f"cannot be {value!r:.60}: give a file's path, or in Python a graph, a matrix or a DataFrame."
        )
    return value


def _source(value: Any) -> Any:
    """One network, or a mapping from each subject to its own."""
    if not isinstance(value, Mapping):
        return _one_network(value)
    cohort = {subject_name(name): _one_network(each) for name, each in value.items()}
    if not cohort or len(cohort) < len(value):
        raise ValueError("must map at least one subject to a network, and name no subject twice.")
    return cohort


Source = Annotated[Any, BeforeValidator(_source), PlainSerializer(origin_of, when_used="json")]


def _as_table(given: Any) -> Any:
    """A network, or a mapping from subjects to networks in memory, is short for a table with that `path`."""
    if not isinstance(given, Mapping):
        return given if isinstance(given, Section) else {"path": given}
    has_keys = any(key in NetworkSection.model_fields for key in given)
    has_settings = any(isinstance(value, str | Real | Mapping) for value in given.values())
    return given if has_keys or has_settings or not given else {"path": given}


class LayerSection(JobSection, ReadOptions):
    """Where one network comes from, with the options for reading it."""

    path: Source | None = None
    stack: Literal["subjects", "layers"] | None = None
    random: RandomModel | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = [name for name in ("path", "random", "layers") if name in type(self).model_fields]
        if sum(getattr(self, name) is not None for name in sources) != 1:
            raise ValueError(f"needs exactly one of {', '.join(f'`{name}`' for name in sources)}.")
        unused = sorted(self.model_fields_set & set(ReadOptions.model_fields) - AFTER_READING)
        if self.random and unused:
            raise ValueError(
                f"has `{unused[0]}`, which is for reading files, but it is `random`. Leave that out."
            )
        if self.stack and self.random:
            raise ValueError("has `stack`, which is for a `path`, but it is `random`. Leave that out.")
        return self


class NetworkSection(LayerSection):
    layers: dict[str, LayerSection] | None = None
    combine: Literal["overlay", "multiplex"] | None = None
    interlayer: Literal["all", "chain"] = "all"
    group: str | None = None
    null: Literal["rewire", "shuffle"] | None = None

    @field_validator("layers", mode="before")
    @classmethod
    def _layers(cls, layers: Any) -> Any:
        if layers is None:
            return None
        if not isinstance(layers, Mapping) or not layers:
            raise ValueError('must name the layers, as in road = "roads.csv".')
        for name, layer in layers.items():
            words = _WORDS.get(name, ())
            is_key = name in ("combine", "threshold", "group") or (isinstance(layer, str) and layer in words)
            if is_key and not isinstance(layer, Mapping):
                raise ValueError(f"has `{name}` among its layers. Move that line up, under [network].")
            if name == INTERLAYER or "@" in str(name) or not name:
                raise ValueError(f"cannot have a layer called `{name}`, which multiplexes use. Rename it.")
        return {name: _as_table(each) for name, each in layers.items()}

    @model_validator(mode="after")
    def _combined(self) -> Self:
        if self.layers and not self.combine:
            raise ValueError('has layers, so it needs combine = "overlay" or combine = "multiplex".')
        if self.combine and self.random:
            raise ValueError("has one random network and nothing to combine. Put it in [network.layers].")
        for source in self.sources.values():
            holds_layers = bool(self.combine and not self.layers)
            if source.stack == "layers" and not holds_layers:
                raise ValueError('has stack = "layers", which needs one `path` and `combine`.')
            if source.stack == "subjects" and holds_layers:
                raise ValueError('has stack = "subjects" and `combine`. Name a stack for each layer.')
            is_pattern = isinstance(source.path, str) and SUBJECT in source.path
            if source.stack == "subjects" and (is_pattern or isinstance(source.path, Mapping)):
                raise ValueError('has a `path` for each subject. Leave out stack = "subjects".')
        if self.interlayer != "all" and self.combine != "multiplex":
            raise ValueError('has `interlayer`, which needs combine = "multiplex".')
        return self

    @property
    def sources(self) -> dict[str, LayerSection]:
        """Each table with a `path` or `random`, by its key in the job. Layers have the network's settings
        where they have none of their own."""
        if not self.layers:
            return {"network": self}
        shared = self.model_fields_set & {*ReadOptions.model_fields, "stack"} - {"largest_component"}
        return {
            f"network.layers.{name}": layer.model_copy(
                update={key: getattr(self, key) for key in shared - layer.model_fields_set}
            )
            for name, layer in self.layers.items()
        }

    @property
    def file_names(self) -> list[str]:
        """Every path in the table, as it is written."""
        given = (getattr(part, key) for part in self.sources.values() for key in ("path", *SIDE_TABLES))
        return [os.fspath(name) for name in given if isinstance(name, str | os.PathLike)]


class SubjectsSection(JobSection):
    path: Table
    column: str | None = None


class SweepSection(JobSection, SweepSettings):
    skip_incomplete: bool = Field(default=False, strict=True)


class RankSection(JobSection, RankSettings):
    pass


_SECTIONS: dict[str, type[Section]] = {
    "network": NetworkSection,
    "subjects": SubjectsSection,
    "sweep": SweepSection,
    "rank": RankSection,
}


class Job(JobSection):
    network: Annotated[NetworkSection, BeforeValidator(_as_table)]
    subjects: SubjectsSection | None = None
    sweep: SweepSection = SweepSection()
    rank: RankSection = RankSection()

    @model_validator(mode="after")
    def _axes_fit_the_network(self) -> Self:
        network, sweep = self.network, self.sweep
        if sweep.omega is not None and network.combine != "multiplex":
            raise ValueError('sweeps `omega`, the weight between copies, which needs combine = "multiplex".')
        is_random = any(source.random for source in network.sources.values())
        if network.null and is_random:
            raise ValueError("has `null`, which is for a network of your own, and `random`. Leave one out.")
        if network.null and (sweep.replicates or 0) < 2:
            raise ValueError("has `null`, which needs `replicates` under [sweep], such as replicates = 100.")
        if sweep.replicates and not (is_random or network.null):
            raise ValueError("has `replicates`, which need a `random` network or layer, or a `null` model.")
        return self
