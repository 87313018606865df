"""Flags that are made from the options models."""

import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from byway.cli._network import Command, with_parameters
from byway.schemes.options import SchemeOptions, flag, typed_as, typed_fields


def with_flags(*models: type[BaseModel], only: Collection[str] = ()) -> Callable[[Command], Command]:
    """Gives a command a flag for each of the models' fields. Those that are given go to its `**options`."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        added = {
            name: _parameter(model, name)
            for model in models
            for name in typed_fields(model)
            if name not in own and (name in only or not only)
        }

        def run(**values: Any) -> None:
            unset = [name for name, (_, default) in added.items() if values[name] in (default, [])]
            command(**{name: value for name, value in values.items() if name not in unset})

        return with_parameters(command, added, run)

    return decorate


def _parameter(model: type[BaseModel], name: str) -> tuple[Any, Any]:
    """A field's annotation and default for Typer. One flag serves several schemes, whose defaults differ."""
    field, spelled = model.model_fields[name], flag(name)
    kind, default = typed_as(field), None if field.default == () else field.default
    if issubclass(model, SchemeOptions):
        default = False if kind is bool else None
    if kind is bool and default is not False:
        spelled += f"/{flag(f'no_{name}')}"
    shown = typer.Option(spelled, metavar=field.title or None, help=field.description)
    return Annotated[kind | None, shown], default
