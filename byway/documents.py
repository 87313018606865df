"""Stored JSON documents. Each names its format and version, so a reader never has to guess."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from byway.errors import BywayError
from byway.files import write_text
from byway.inputs import retell, with_notes

if TYPE_CHECKING:
    from pydantic import BaseModel

Model = TypeVar("Model", bound="BaseModel")

MAX_DOCUMENT_BYTES = 1 << 30
MAX_CONTAINERS = 10_000_000
"""Lists and objects. Each takes some twenty times the bytes in memory that it takes in the file."""
_LONG_LIST = 100_000


def write_document(path: Path, kind: str, version: int, body: Mapping[str, Any]) -> None:
    """Store `body` under a header of `format` and `version`, one top-level field a line."""
    fields = {"format": kind, "version": version, **with_notes(body)}
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in fields.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_document(path: Path, newest: Mapping[str, int]) -> dict[str, Any]:
    """The document at `path`. `newest` maps each format that the caller reads to its newest version."""
    wanted = " or ".join(newest)
    try:
        document = json.loads(_content(path, wanted))
    except OSError as error:
        raise BywayError(f"{path}: cannot be read ({error.strerror}). Name a {wanted} file.") from error
    except MemoryError as error:
        raise BywayError(f"{path}: too large for the memory at hand. Give byway more.") from error
    except (ValueError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise BywayError(
            f"{path}{place}: cut short, damaged or not a {wanted} file. Copy it again, or make it anew."
        ) from error
    kind = document.get("format") if isinstance(document, dict) else None
    if not isinstance(kind, str) or kind not in newest:
        found = f"a {kind} file" if isinstance(kind, str) else "not a file that byway wrote"
        raise BywayError(f"{path}: this is {found}. Name a {wanted} file.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise BywayError(f"{path}: its version is missing or damaged. Make the file anew.")
    if version > newest[kind]:
        raise BywayError(
            f"{path}: {kind} version {version} is newer than this byway reads ({newest[kind]}). "
            "Upgrade byway."
        )
    retell(document)
    return dict(document)


def _content(path: Path, wanted: str) -> bytearray:
    """The file's bytes, read in parts: one read up to the limit would reserve all of it."""
    content, containers, size = bytearray(), 0, path.stat().st_size
    with path.open("rb") as file:
        while part := file.read(1 << 20):
            content += part
            containers += part.count(b"[") + part.count(b"{")
            if max(size, len(content)) > MAX_DOCUMENT_BYTES or containers > MAX_CONTAINERS:
                raise BywayError(
                    f"{path}: larger than the limit of 1 GiB, or of {MAX_CONTAINERS:,} lists and objects. "
                    f"Name a {wanted} file."
                )
    return content


def stored_format(path: Path) -> str | None:
    """The `format` of the document at `path`, or None for anything else. byway writes that field first."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_DOCUMENT_BYTES:
            return None
        with path.open("rb") as file:
            head = file.read(256)
            text = "".join(head.decode(json.detect_encoding(head), "ignore").split())
            if text.startswith('{"format":"'):
                return text.split('"')[3]
        kind = json.loads(_content(path, "stored")).get("format") if text.startswith("{") else None
    except (OSError, ValueError, RecursionError, MemoryError, BywayError):
        return None
    return kind if isinstance(kind, str) else None


def validated(model: type[Model], data: object, place: str, command: str, within: str = "") -> Model:
    """Stored data as a `model`. `command` makes such a file, and `within` is the data's own field."""
    from pydantic import ValidationError  # Commands that read no document start without pydantic.

    try:
        if isinstance(data, dict) and any(
            isinstance(part, list) and len(part) > _LONG_LIST for part in data.values()
        ):
            _check_first_entries(model, data)
        return model.model_validate(data)
    except ValidationError as error:
        field = ".".join(map(str, (within, *error.errors()[0]["loc"]))).strip(".")
        raise damaged(place, field, command) from error
    except BywayError as error:
        raise BywayError(f"{place}: {error}") from error


def _check_first_entries(model: type[Model], data: dict[str, Any]) -> None:
    """pydantic lists every fault before it stops, and millions of them would fill the memory."""
    from pydantic import ValidationError

    try:
        model.model_validate(
            {key: part[:100] if isinstance(part, list) else part for key, part in data.items()}
        )
    except ValidationError as error:
        if error.errors()[0]["type"].endswith(("_type", "missing")):
            raise
    except BywayError:
        return  # The shortened lists need not fit each other.


def damaged(place: str, field: str, command: str) -> BywayError:
    """The error for a stored field that cannot be right."""
    return BywayError(f"{place}: {field} is damaged. Make the file anew with `{command}`.")
