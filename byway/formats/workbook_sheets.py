"""A program that reads a workbook on standard input, and prints its sheets for `workbooks.py`."""

import csv
import io
import json
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any

MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 256 << 20
MAX_MEMORY_BYTES = 1 << 30
_UNSAVED_FORMULA = re.compile(rb'<c (r="\w+")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def main() -> None:
    sys.path[:] = sys.argv[1:]
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # Not every system limits memory.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    book = CalamineWorkbook.from_filelike(_with_errors_as_text(sys.stdin.buffer.read()))
    sheets = [
        (each.name, _text(book.get_sheet_by_name(each.name)), each.visible == SheetVisibleEnum.Visible)
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]
    print(json.dumps(sheets))


def _with_errors_as_text(content: bytes) -> io.BytesIO:
    """The library reads `#DIV/0!`, and a formula that was never calculated, as an empty cell."""
    if not content.startswith(b"PK"):
        return io.BytesIO(content)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(copy, "w") as plain:
        if sum(member.file_size for member in packed.infolist()) > MAX_UNPACKED_BYTES:
            sys.exit(1)
        for name in packed.namelist():
            part = packed.read(name)
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                part = part.replace(b' t="e"', b' t="str"')
                part = _UNSAVED_FORMULA.sub(
                    lambda cell: (
                        cell[0] if b't="str"' in cell[0] else cell.expand(rb'<c \1 t="str"><v>=\2</v></c>')
                    ),
                    part,
                )
            elif name == "content.xml":
                part = part.replace(b' office:string-value=""', b"")
            plain.writestr(name, part)
    copy.seek(0)
    return copy


def _text(sheet: Any) -> str:
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > MAX_CELLS:
        sys.exit(1)
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left == right <= last_column else ():
            row[left] = rows[top][left]
    first = (sheet.start or (0, 0))[1]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row[first:] for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float):
        # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value:.15g}")
    return " ".join(str(value).split())


if __name__ == "__main__":
    main()
