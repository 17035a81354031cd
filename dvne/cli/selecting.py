"""The options that choose what to show of a cube."""

from typing import Annotated

import typer

At = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="NAME=VALUE",
        help="Keep only this part of the cube, such as beta=1 or chi=0.2,0.4. May be repeated.",
        show_default=False,
    ),
]
Top = Annotated[
    int, typer.Option("--top", min=0, metavar="N", help="How many items to print of each ranking.")
]
Bottom = Annotated[
    int,
    typer.Option(
        "--bottom",
        min=0,
        metavar="N",
        help="How many to print from the other end, where the best additions are.",
    ),
]
