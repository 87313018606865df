"""Flags that are made from the schemes' options models."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from byway.schemes.option_values import typed_as, typed_fields
from byway.schemes.options import flag

Command = Callable[..., None]


def with_flags(
    models: Iterable[type[BaseModel]], without: Iterable[str] = ()
) -> Callable[[Command], Command]:
    """Gives a command a flag for each of the models' fields. Those that are given go to its `**options`."""
    fields = {name: field for model in models for name, field in typed_fields(model).items()}

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = {}
        for name in [name for name in fields if name not in {*without, *(each.name for each in own)}]:
            field, kind = fields[name], typed_as(fields[name])
            shown = typer.Option(flag(name), metavar=field.title or None, help=field.description)
            default, kind = (False, bool) if kind is bool else (None, kind | None)
            added[name] = inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, shown]
            )

        @wraps(command)
        def run(**values: Any) -> None:
            unset = [
                name for name, each in added.items() if values[name] is each.default or values[name] == []
            ]
            command(**{name: value for name, value in values.items() if name not in unset})

        parameters = [*own, *added.values()]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
