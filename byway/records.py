"""Results as typed values, and the ones among them that are stored as documents."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from byway.documents import damaged, read_document, validated, write_document
from byway.files import File


class Frozen(BaseModel):
    """Values that never change, and whose numbers are finite."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Document(BaseModel):
    """A result that `COMMAND` stores in the `FORMAT`, whose newest version is `VERSION`."""

    model_config = ConfigDict(defer_build=True)
    FORMAT: ClassVar[str]
    VERSION: ClassVar[int] = 1
    COMMAND: ClassVar[str]

    def document(self) -> dict[str, Any]:
        """The JSON values that are stored and printed."""
        return {"format": self.FORMAT, "version": self.VERSION, **self.model_dump(mode="json")}

    def save(self, path: File) -> None:
        """Write the file that `load` and `byway view` read."""
        write_document(Path(path), self.FORMAT, self.VERSION, self.document())

    @classmethod
    def load(cls, path: File) -> Self:
        """The result stored at `path`. A field named `folder` is set to the one that holds the file."""
        data = read_document(Path(path), {cls.FORMAT: cls.VERSION}) | {"folder": Path(path).parent}
        found = validated(cls, data, str(path), cls.COMMAND)
        for field, sound in found._checks(str(path)):
            if not sound:
                raise damaged(str(path), field, cls.COMMAND)
        return found

    def _checks(self, place: str) -> Iterable[tuple[str, bool]]:
        """Fields, each with whether it fits the others, so that a page can trust them."""
        return ()
