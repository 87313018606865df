"""What the formats with one record a line share."""

from collections.abc import Iterator
from io import StringIO

from byway.errors import BywayError
from byway.messages import quoted
from byway.topology.units import parse_number, parsed


def records(text: str, place: str) -> Iterator[tuple[str, str]]:
    """The place and trimmed text of each line that is neither empty nor a `#` comment."""
    for at, line in enumerate(StringIO(text), 1):
        if (content := line.replace("\xa0", " ").strip()) and not content.startswith("#"):
            yield f"{place}, line {at}", content


def number(word: str, place: str) -> float:
    return parsed(place, word, parse_number)


def malformed(place: str, line: str, shape: str) -> BywayError:
    """The error for a line that does not have the `shape`."""
    return BywayError(f"{place}: {quoted(line)} cannot be read. Write it as: {shape}")


def check_count(place: str, what: str, declared: str, found: int) -> None:
    """Refuse a file that holds another number of records than it announces."""
    if declared.lstrip("0") != str(found).lstrip("0"):
        raise BywayError(
            f"{place}: announces {declared[:20]} {what} but holds {found}. "
            "Copy the file again if it is cut short, or correct the count."
        )
