"""The reading flags, declared once for every command that reads a network."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(name: str, kind: Any, text: str, metavar: str | None = None) -> inspect.Parameter:
    spelling = "--header/--no-header" if name == "header" else "--" + name.replace("_", "-")
    option = typer.Option(
        spelling, help=text, metavar=metavar, show_default=False, rich_help_panel="Reading the network"
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


_FLAGS = (
    _flag(
        "format",
        str,
        "edges, matrix, multiplex, matrix-market, graphml, gml, gexf, pajek, dimacs, sif, tntp, dl "
        "or node-link.",
        "FORMAT",
    ),
    _flag("columns", str, "The two node columns, by name or by position from 1.", "A,B"),
    _flag("weight", str, "The column or attribute with the weights; 'none' makes them all 1.", "NAME"),
    _flag("header", bool, "Whether the first row holds names."),
    _flag("delimiter", str, "comma, semicolon, tab, space or one character.", "TEXT"),
    _flag("decimal", str, "The decimal mark: '.' or ','.", "MARK"),
    _flag("encoding", str, "The text encoding, such as cp1250.", "NAME"),
    _flag("variable", str, "The variable of a .mat or .npz file, or the sheet of a workbook.", "NAME"),
    _flag("slice", str, "The matrix to take from a stack: from 1 in .mat, from 0 in .npy.", "NUMBER"),
    _flag("layer", str, "The layer to take from a multiplex file.", "NAME"),
    _flag("node_table", Path, "A table of node names, attributes and coordinates.", "FILE"),
    _flag("layer_table", Path, "A table of layer names.", "FILE"),
    _flag("duplicates", str, "Merge a pair's weights by sum, mean or max.", "RULE"),
    _flag("symmetrize", bool, "Accept directed input and ignore the directions."),
    _flag("negative", str, "drop negative weights, or take their abs.", "RULE"),
    _flag("missing", str, "drop NaN or absent weights, so that they mean no edge.", "RULE"),
    _flag("largest_component", bool, "Keep only the component with the most nodes."),
    _flag(
        "threshold", str, "Keep the edges above a weight, above the 'mean', or up to 'density=0.1'.", "RULE"
    ),
    _flag("scale", str, "Divide the weights by their total or their max.", "RULE"),
)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put the reading flags in the place of a command's `reading` parameter.

    The command receives those that were given as a dictionary, for `read_network(path, **reading)`.
    A flag that the command declares itself stays its own.
    """

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        values = {flag.name: arguments.pop(flag.name) for flag in flags}
        command(**arguments, reading={name: value for name, value in values.items() if value is not None})

    signature = inspect.signature(command, eval_str=True)
    flags = [flag for flag in _FLAGS if flag.name not in signature.parameters]
    parameters = [*(each for each in signature.parameters.values() if each.name != "reading"), *flags]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
