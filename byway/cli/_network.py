"""The argument and options by which every command takes a network."""

from typing import Annotated, Any

import typer

NetworkArgument = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="A file, a shipped name (abilene), topohub:sndlib/geant, or a generator such as ba:100,3.",
        show_default=False,
    ),
]
FormatOption = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="FORMAT", help="The network file's format. Default: told from its content."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def given_flags(parameters: dict[str, Any], *own: str) -> dict[str, Any]:
    """A command's `locals()`, taken first, as the keywords of its API function. It keeps its `own`."""
    kept = (*own, "as_json")
    return {name: value for name, value in parameters.items() if value is not None and name not in kept}
