"""XML as a tree that knows its lines. Entities are refused, so no file can expand or fetch anything."""

from dataclasses import dataclass, field
from xml.parsers import expat

from byway.errors import BywayError
from byway.formats.text import MAX_DEPTH, MAX_ELEMENTS, line_at


@dataclass(slots=True)
class Element:
    """An element, with its tag free of any namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, *path: str) -> list["Element"]:
        """The elements that the tags lead to. `*` is any tag."""
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if tag in (child.tag, "*")]
        return found

    def text_of(self, *path: str) -> str:
        """The first text that the tags lead to."""
        return next((element.text for element in self.all(*path) if element.text), "")


def parse_xml(text: str, place: str) -> Element:
    """The document's root."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    body = text.lstrip()
    skipped = line_at(text, len(text) - len(body)) - 1
    opened, count = [Element("", {}, 0)], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        if len(opened) > MAX_DEPTH or count > MAX_ELEMENTS:
            raise BywayError(
                f"{place}, line {element.line}: over the limit of {MAX_DEPTH} levels or "
                f"{MAX_ELEMENTS:,} elements. Use a smaller file."
            )
        opened[-1].children.append(element)
        opened.append(element)

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise BywayError(f"{place}: its DOCTYPE declares entities, which are not read. Remove it.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: opened.pop()
    parser.CharacterDataHandler = lambda piece: opened[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body.encode(), True)
    except expat.ExpatError as error:
        raise BywayError(
            f"{place}, line {error.lineno + skipped}: not valid XML ({expat.ErrorString(error.code)}). "
            "Mend it, or copy the whole file again."
        ) from error
    return opened[0].children[0]
