"""The argument and options by which every command takes a network, and the way to add others."""

from collections.abc import Callable, Mapping
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

Command = Callable[..., None]
_LISTED_LAST = ("out", "plot", "as_csv", "as_json")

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


def with_parameters(command: Command, added: Mapping[str, tuple[Any, Any]], run: Command) -> Command:
    """`run`, which Typer takes for `command` with more parameters, each an annotation and a default."""
    own = [each for each in signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
    parameters = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in own]
    for name, (annotation, default) in added.items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation))
    parameters.sort(key=lambda each: each.name in _LISTED_LAST)
    vars(run)["__signature__"], run.__doc__ = Signature(parameters), command.__doc__
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
