"""A delimited file as rows of cells, and the way that it writes numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import StringIO

from byway.errors import BywayError
from byway.inputs import guess
from byway.messages import quoted
from byway.topology.draft import SHEET_ERROR

NO_VALUE = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"})

DELIMITERS = ("\t", ";", ",", "|", " ")
"""A space stands for any run of blanks."""

GUARDED = re.compile(r"'*(?:[=@\t\r]|#(?:[\s#]|$)|[-+](?![\d.]*$))")
"""The start of a cell that a spreadsheet would run as a formula, or a reader skip as a comment."""

Cells = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_DIGITS = re.compile(r"[-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*")
_GROUPED = re.compile(r"[-+]?(\d*|[1-9]\d{0,2}([ '’.,]\d{3})+)")
_THREE_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def delimiters_to_try(text: str) -> tuple[str, ...]:
    """The delimiter that Excel's `sep=` line declares, or else all the usual ones."""
    declared = re.match(r'\s*"?sep=([^\w\n"])', text, re.IGNORECASE)
    return (declared[1],) if declared else DELIMITERS


def split_cells(text: str, delimiter: str, place: str) -> Iterator[Cells]:
    """The rows that hold something, each cell trimmed."""
    rows = _split_at_blanks(text) if delimiter == " " else _split_csv(text, delimiter, place)
    for line, cells in rows:
        if any(cells) and not (line == 1 and cells[0].lower().startswith("sep=")):
            yield line, cells


def data_rows(rows: Iterable[Cells]) -> Iterator[Cells]:
    """The rows that are not comments."""
    return (row for row in rows if not is_comment(row[1]))


def is_comment(cells: list[str]) -> bool:
    """Whether the row is a comment. `#1,#2` is not, since it may name two nodes, nor is `#DIV/0!`."""
    if not cells[0].startswith("#") or SHEET_ERROR.fullmatch(cells[0]):
        return False
    return not cells[0][1:2].strip("# ") or not any(cells[1:])


def unguarded(cell: str) -> str:
    """The cell without the apostrophe or the `="007"` that keeps it text in a spreadsheet."""
    if cell.startswith("'") and GUARDED.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell


@dataclass
class NumberStyle:
    """Which sign a file uses for decimals. It tells 1,234 from 1.234 by the file's other numbers."""

    delimiter: str
    decimal_sign: str | None
    warned: bool = False

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        signs = {_decimal_sign(match[0]) for cell in set(cells) if (match := _DIGITS.match(cell))} - {None}
        return cls(delimiter, signs.pop() if len(signs) == 1 else None)

    def plain(self, cell: str, place: str) -> str:
        """The cell with a decimal point and no thousands signs. What follows the number stays."""
        match = _DIGITS.match(cell)
        if not match or match[0].isdecimal():
            return cell
        digits = match[0]
        sign = _decimal_sign(digits) or self.decimal_sign or self._assumed_sign(digits, place)
        whole, _, fraction = digits.partition(sign)
        if not _GROUPED.fullmatch(whole):
            return cell
        return re.sub(r"[ '’.,]", "", whole) + ("." if fraction else "") + fraction + cell[match.end() :]

    def _assumed_sign(self, digits: str, place: str) -> str:
        usual = "," if self.delimiter == ";" else "."
        if not _THREE_DECIMALS.fullmatch(digits) or usual == digits[-4] == ".":
            return usual
        whole, decimal = re.sub(r"[.,]", "", digits), digits.replace(",", ".")
        # Spreadsheets drop the zeros that end a fraction, so 10.000 is as likely ten thousand.
        if self.delimiter != ";" or (digits[-4] == "." and digits.endswith("00")):
            raise BywayError(
                f"{place}: {quoted(digits)} may mean {whole} or {decimal}. Write {whole} or {decimal}0."
            )
        if not self.warned:
            guess(
                place,
                f"{quoted(digits)} is read as {decimal}, not as {whole}.",
                f"Write {whole} or {digits}0.",
            )
            self.warned = True
        return digits[-4]


def _decimal_sign(digits: str) -> str | None:
    """The decimal sign that this number alone shows."""
    signs = re.findall(r"[.,]", digits)
    if not signs or _THREE_DECIMALS.fullmatch(digits):
        return None
    if len(signs) > 1 and len(set(signs)) == 1:
        if not _GROUPED.fullmatch(digits):  # A date or an address
            return None
        return "." if signs[0] == "," else ","
    return str(signs[-1])


def _split_at_blanks(text: str) -> Iterator[Cells]:
    for line, content in enumerate(StringIO(text), 1):
        words = [a or b for a, b in _WORD.findall(content)] if '"' in content else content.split()
        yield line, words


def _split_csv(text: str, delimiter: str, place: str) -> Iterator[Cells]:
    reader = csv.reader(StringIO(text.removesuffix("\n") + "\n"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and cells[-1].endswith("\n") and delimiter in cells[-1]:
                raise BywayError(
                    f"{place}, line {line}: a quotation mark is never closed. Close or remove it."
                )
            yield line, [" ".join(cell.replace("\u200b", "").split()) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise BywayError(
            f"{place}, line {line}: a cell is over 131,072 characters. Look for an open quotation mark."
        ) from error
