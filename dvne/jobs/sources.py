"""Reading what a job's `path` names: a file or an object, one for each subject, or a stack of them."""

from collections.abc import Mapping
from typing import Any

from dvne.errors import InputError
from dvne.jobs.files import JobFiles
from dvne.jobs.schema import AFTER_READING, SIDE_TABLES, LayerSection, NetworkSection
from dvne.network.core import Network
from dvne.network.groups import INTERLAYER
from dvne.network.packing import network_checksum
from dvne.readers.options import ReadOptions
from dvne.readers.read import read_layers, read_network, read_stack
from dvne.sweep.settings import origin_of


class Sources:
    """`key` is where a layer stands in the job, such as `network.layers.road`."""

    def __init__(self, files: JobFiles) -> None:
        self.files = files
        self._stacks: dict[str, Mapping[str, Network]] = {}
        # Each subject's place in the stacks.
        self.slices: dict[str, int] = {}

    def stack(self, key: str, layer: LayerSection) -> list[str]:
        """Read a stack of subjects, and return its slices' numbers."""
        stack = read_stack(self._located(layer, None), **self._options(key, layer, None))
        if stack is None:
            raise InputError(
                f'`{key}` has stack = "subjects", but {origin_of(layer.path)} gives one network, and no '
                "stack of matrices. Leave out `stack`, or any `slice` or `layer`."
            )
        self._stacks[key] = stack
        return list(stack)

    def network(self, key: str, layer: LayerSection, subject: str | None) -> Network:
        if stack := self._stacks.get(key):
            network = stack[list(stack)[self.slices[str(subject)]]]
        else:
            network = read_network(self._located(layer, subject), **self._options(key, layer, subject))
        self._record(key, layer, subject, network)
        return network

    def layers(self, section: NetworkSection, subject: str | None) -> dict[str, Network]:
        """Those of one source that holds them all."""
        source = self._located(section, subject)
        layers = read_layers(source, **self._options("network", section, subject))
        for name, network in layers.items():
            if name == INTERLAYER or "@" in name:
                raise InputError(
                    f"The network has a layer called `{name}`, which multiplexes use. Rename it."
                )
            self._record(f"network.layers.{name}", section, subject, network)
        return layers

    def _located(self, layer: LayerSection, subject: str | None) -> Any:
        source = _of_subject(layer, subject)
        return self.files.find(source, subject) if isinstance(source, str) else source

    def _options(self, key: str, layer: LayerSection, subject: str | None) -> dict[str, Any]:
        # The job applies these itself, since the layers have their largest component together.
        given = layer.model_fields_set & set(ReadOptions.model_fields) - AFTER_READING
        options = {name: getattr(layer, name) for name in given}
        tables = [name for name in SIDE_TABLES if options.get(name) is not None]
        return options | {name: self.files.table(options[name], f"{key}.{name}", subject) for name in tables}

    def _record(self, key: str, layer: LayerSection, subject: str | None, network: Network) -> None:
        """An object has no file to take a checksum of."""
        if not isinstance(_of_subject(layer, subject), str):
            name = f"{key}[{subject}]" if isinstance(layer.path, Mapping) or key in self._stacks else key
            self.files.checksums[name] = network_checksum(network)


def _of_subject(layer: LayerSection, subject: str | None) -> Any:
    return layer.path[subject] if isinstance(layer.path, Mapping) else layer.path
