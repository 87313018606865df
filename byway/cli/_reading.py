"""The options that say how to read files. Every command that takes a network gets them from here."""

import inspect
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Any

import typer

from byway.cli._network import Command, FormatOption, with_parameters
from byway.cli._plan import PlanOrNetworkArgument
from byway.inputs import InputNote, changed, reading
from byway.messages import note


def _flag(kind: Any, flag: str, metavar: str | None, text: str) -> Any:
    return Annotated[kind, typer.Option(flag, metavar=metavar, help=text)], False if kind is bool else None


_FLAGS = {
    "format": (FormatOption, None),
    "strict": _flag(bool, "--strict", None, "Refuse a file where byway would have to guess."),
    "directions": _flag(
        str | None, "--directions", "paired|separate", "Whether rows A,B and B,A are one link or two."
    ),
    "columns": _flag(list[str] | None, "--column", "KEY=HEADER", "Like weight=Kosten or demand=Peak."),
    "units": _flag(
        list[str] | None, "--unit", "KEY=UNIT", "Of bare numbers: capacity=kbps, delay=us or demand=Gbps."
    ),
    "sheet": _flag(list[str] | None, "--sheet", "NAME", "Of a workbook. Or demands=NAME, offers=NAME."),
    "custom": _flag(bool, "--custom", None, "Run the network's file, a Mininet topology in Python."),
    "topo": _flag(str | None, "--topo", "NAME[,ARGS]", "With --custom, which of the file's `topos`."),
}


def print_notes(notes: Sequence[InputNote]) -> None:
    for each in notes:
        note(f"{'Warning' if each.kind == 'guess' else 'Note'}: {each}")


def only_guesses() -> AbstractContextManager[None]:
    """For a command that lists all of a network's notes itself."""
    return changed(show=lambda notes: print_notes([each for each in notes if each.cure]))


def with_reading(command: Command) -> Command:
    """The command, with the readers' notes on standard error, and with their flags if it takes a network."""
    own = inspect.signature(command).parameters
    takes_network = any(each.annotation in (FormatOption, PlanOrNetworkArgument) for each in own.values())
    added = [name for name in _FLAGS if takes_network and not {name, name.removesuffix("s")} & own.keys()]

    def run(**values: Any) -> None:
        options = {name: values.pop(name) or None for name in added}
        stop = None
        with changed(show=print_notes), reading(**options):
            try:
                command(**values)
            except typer.Exit as error:  # A verdict, after which options that had no effect are still named.
                stop = error
        if stop:
            raise stop

    return with_parameters(command, {name: _FLAGS[name] for name in added}, run)
