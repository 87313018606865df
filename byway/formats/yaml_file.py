"""YAML read as text, lists and mappings only, then checked against a pydantic model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from byway.errors import BywayError, suggestion
from byway.formats.text import folded, read_text
from byway.formats.yaml_tree import MAX_YAML_BYTES, Item, parse_tree
from byway.messages import quoted

Model = TypeVar("Model", bound=BaseModel)

_CURES = {
    "model_type": "Write it as keys and values, like key: value.",
    "dict_type": "Write it as keys and values, like key: value.",
    "list_type": "Write it as a list, like [one, two].",
    "tuple_type": "Write it as a list, like [one, two].",
    "string_type": "Give one value. Put quotation marks around a name that holds : or [ or {.",
    "int_parsing": "Give a whole number.",
    "float_parsing": "Give a number.",
    "bool_parsing": "Give true or false.",
}


@dataclass(frozen=True)
class YamlFile:
    """A parsed file that knows its lines, so that later checks can name one too."""

    name: str
    root: Item

    @classmethod
    def read(cls, path: str | Path) -> "YamlFile":
        return cls.parse(read_text(path, MAX_YAML_BYTES), str(path))

    @classmethod
    def parse(cls, text: str, name: str) -> "YamlFile":
        return cls(name, parse_tree(text, name))

    def place(self, *steps: str | int) -> str:
        """The file and line of a value: `place("links", 3)` is `net.yaml, line 17`."""
        return f"{self.name}, line {self._follow(steps)[0].line}"

    def validate(self, model: type[Model], newest_version: int | None = 1) -> Model:
        """The file as a `model`, whose validators get every scalar as text.

        Keys match in any letter case. An unknown key is refused unless the model sets `extra`. A key with
        no value counts as absent. `version` is checked here, so a model need not declare it. Another tool's
        file has no `newest_version`.
        """
        if not isinstance(self.root.value, dict):
            keys = ", ".join(list(_fields([model]))[:4])
            raise BywayError(f"{self.place()}: expected keys such as {keys}. Write each as key: value.")
        entries = dict(self.root.value)
        for key in [key for key in entries if folded(key) == "version" and newest_version]:
            self._check_version(entries[key], newest_version or 1)
            if "version" not in model.model_fields:
                del entries[key]
        try:
            return model.model_validate(self._plain(Item(entries, self.root.line), [model]))
        except ValidationError as error:
            # Of a union's branches, the one that got furthest is the one that the user meant.
            problems = error.errors()
            rivals = [problem for problem in problems if problem["loc"][:1] == problems[0]["loc"][:1]]
            furthest = max(rivals, key=lambda problem: len(self._follow(problem["loc"])[1]))
            raise BywayError(self._message(furthest)) from error

    def _check_version(self, item: Item, newest: int) -> None:
        place, version = f"{self.name}, line {item.line}", str(item.value).removesuffix(".0")
        if not version.isdecimal() or len(version) > 9 or int(version) < 1:
            raise BywayError(f"{place}: the version is not a whole number from 1. Write version: {newest}.")
        if int(version) > newest:
            raise BywayError(
                f"{place}: version {version} is newer than this byway reads ({newest}). Upgrade byway."
            )

    def _plain(self, item: Item, annotations: Sequence[Any]) -> Any:
        """The item as plain values, with keys and choices spelled as the annotations spell them."""
        kinds = [kind for annotation in annotations for kind in _alternatives(annotation)]
        if isinstance(item.value, str):
            choices = [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
            return {str(choice).casefold(): choice for choice in choices}.get(
                item.value.casefold(), item.value
            )
        if isinstance(item.value, list):
            inner = [argument for kind in kinds if not _is_mapping(kind) for argument in get_args(kind)]
            return [self._plain(element, inner) for element in item.value]
        models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        inner = [get_args(kind)[-1] for kind in kinds if _is_mapping(kind) and get_args(kind)]
        if inner or not models:
            return {key: self._plain(value, inner) for key, value in item.value.items()}
        return self._model_entries(item.value, models)

    def _model_entries(self, entries: Mapping[str, Item], models: list[type[BaseModel]]) -> dict[str, Any]:
        fields = _fields(models)
        spellings = {folded(key): key for key in fields}
        is_open = any(model.model_config.get("extra") in ("allow", "ignore") for model in models)
        plain: dict[str, Any] = {}
        for typed, item in entries.items():
            key, place = spellings.get(folded(typed), typed), f"{self.name}, line {item.line}"
            if key in plain:
                raise BywayError(f"{place}: the key {quoted(typed)} is given twice. Remove one.")
            if key not in fields and not is_open:
                raise BywayError(f"{place}: unknown key {quoted(typed)}. {suggestion(typed, fields)}")
            infos = fields.get(key, [])
            if item.value != "" and not (item.is_null and any(_may_be_absent(info) for info in infos)):
                plain[key] = self._plain(item, [info.annotation for info in infos])
        return plain

    def _follow(self, steps: Sequence[str | int]) -> tuple[Item, list[str]]:
        """The item that the steps reach, and the steps that exist in the file."""
        item, taken = self.root, []
        for step in steps:
            if isinstance(item.value, list) and isinstance(step, int) and step < len(item.value):
                item = item.value[step]
                taken.append("")
            elif isinstance(item.value, dict):
                alike = (key for key in item.value if folded(key) == folded(str(step)))
                if (key := str(step) if step in item.value else next(alike, None)) is not None:
                    item = item.value[key]
                    taken.append(key)
        return item, taken

    def _message(self, problem: Mapping[str, Any]) -> str:
        item, taken = self._follow(problem["loc"])
        place, key = f"{self.name}, line {item.line}", next(filter(None, reversed(taken)), "")
        if problem["type"] == "missing":
            last = problem["loc"][-1]
            return f"{place}: {'a value' if isinstance(last, int) else quoted(last)} is missing. Add it."
        place += f", {key}" if key else ""
        if problem["type"] == "value_error":
            return f"{place}: {problem['ctx']['error']}"
        cure = _CURES.get(problem["type"]) or problem["msg"].replace("Input should", "It should") + "."
        found = quoted(item.value) if isinstance(item.value, str) else "this"
        return f"{place}: {found} does not fit here. {cure}"


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for argument in get_args(annotation):
            yield from _alternatives(argument)
    else:
        yield annotation


def _is_mapping(kind: Any) -> bool:
    return get_origin(kind) in (dict, Mapping)


def _may_be_absent(info: FieldInfo) -> bool:
    """Whether `null` means no value here. Where text is wanted, it may be a name."""
    return not info.is_required() and str not in _alternatives(info.annotation)


def _fields(models: Sequence[type[BaseModel]]) -> dict[str, list[FieldInfo]]:
    """The fields that each key may fill."""
    fields: dict[str, list[FieldInfo]] = {}
    for model in models:
        for name, info in model.model_fields.items():
            keys = list(getattr(info.validation_alias, "choices", [info.validation_alias or name]))
            for key in keys + [name] * bool(model.model_config.get("populate_by_name")):
                fields.setdefault(str(key), []).append(info)
    return fields
