"""Plan backup routing, prove what it survives, and measure it on real switches."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

import typer

from byway.cli._reading import with_reading
from byway.errors import BywayError
from byway.messages import note


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 a checked property does not hold, 2 bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Imports make many objects that live to the end. Collecting among them takes a tenth of a short command.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name that the terminal cannot show is no error.
    try:
        _group(sys.modules[__name__], words)(words, prog_name="byway")
    except BywayError as error:
        note(f"byway: {error}")
        sys.exit(2)
    except MemoryError:
        note("byway: out of memory. Give it more, or a smaller input.")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def _group(package: ModuleType, words: Sequence[str]) -> typer.Typer:
    """The commands in `package`: a module's `command` function is one, and a subpackage is a group.

    Only the command that `words` names is imported, which keeps start-up short.
    """
    group = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    group.callback(help=package.__doc__)(lambda: None)
    found = [info for info in iter_modules(package.__path__) if not info.name.startswith("_")]
    for info in [info for info in found if info.name in words[:1]] or found:
        module = import_module(f"{package.__name__}.{info.name}")
        if info.ispkg:
            group.add_typer(_group(module, words[1:]), name=info.name)
        else:
            group.command(info.name, context_settings=getattr(module, "SETTINGS", None))(
                with_reading(module.command)
            )
    return group
