"""The public surface as lines of text. To record a release: `python -m tests.released.surface`."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import dvne
from dvne.cli.main import app
from dvne.clusters.slurm.profile import Profile
from dvne.jobs.schema import Job
from dvne.readers.options import ReadOptions

# What `Network` shows of itself beyond its fields. Its other members are internal.
_NETWORK_MEMBERS = ("node_count", "edge_count", "component_count", "largest_component")


def surface(application=app):
    """Each line is one thing that a user's program may rely on, so a later surface must keep every line."""
    return [
        *(line for module in (dvne, dvne.analysis, dvne.plots) for line in _names(module)),
        *(f"Network.{field.name}" for field in dataclasses.fields(dvne.Network)),
        *(f"Network.{name}" for name in _NETWORK_MEMBERS if hasattr(dvne.Network, name)),
        *_commands(typer.main.get_command(application), "dvne"),
        *_keys(ReadOptions, "reading"),
        *_keys(Job, "job"),
        *_keys(Profile, "profile"),
    ]


def _names(module):
    for name in module.__all__:
        value, title = getattr(module, name), f"{module.__name__}.{name}"
        yield title
        if inspect.isclass(value) and issubclass(value, BaseException):
            yield from (f"{title} is a {base.__name__}" for base in value.__mro__[1:-1])
        elif callable(value):
            yield from _parameters(value, title)


def _parameters(function, title):
    parameters = inspect.signature(function).parameters.values()
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{title} takes {each.kind.description} arguments"
            continue
        yield f"{title}({each.name})"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{title}({each.name}) is argument {place}"
        if each.default is not each.empty:
            yield f"{title}({each.name}) = {each.default!r}"
    yield f"{title} needs {[each.name for each in parameters if _is_needed(each)]}"


def _is_needed(parameter):
    variadic = (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and parameter.kind not in variadic


def _commands(command, title):
    yield title
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for place, each in enumerate(arguments):
        yield f"{title} takes argument {place}" + ("" if each.required else " optionally")
    for each in command.params:
        for flag in (*each.opts, *each.secondary_opts) if each not in arguments else ():
            yield f"{title} {flag}" + ("" if each.required else f" = {each.default!r}")
    needed = [each.opts[0] for each in command.params if each.required and each not in arguments]
    yield f"{title} needs {needed}"
    for name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield from _commands(inner, f"{title} {name}")


def _keys(model, title):
    for name, field in model.model_fields.items():
        kinds = list(_kinds(field.annotation))
        tables = [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, BaseModel)]
        has_default = not (field.is_required() or tables or field.default_factory)
        yield f"{title}.{name}" + (f" = {field.default!r}" if has_default else "")
        yield from (f"{title}.{name} may be {kind!r}" for kind in kinds if isinstance(kind, str))
        for table in tables:
            yield from _keys(table, f"{title}.{name}")
    yield f"{title} needs {[name for name, field in model.model_fields.items() if field.is_required()]}"


def _kinds(annotation):
    yield annotation
    for inner in typing.get_args(annotation):
        yield from _kinds(inner)


if __name__ == "__main__":
    print("\n".join(surface()))
