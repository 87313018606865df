"""The text of a user's file, however it was packed and encoded."""

import bz2
import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from pathlib import Path

from byway.errors import BywayError
from byway.formats.workbooks import is_workbook, sheet_text
from byway.inputs import guess
from byway.messages import quoted

MAX_TEXT_BYTES = 64 << 20
MAX_LINES = 2_000_000
MAX_DEPTH = 40
MAX_ELEMENTS = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive, or a drawing such as Visio's. Unpack it, or list the links as CSV",
    b"\x93NUMPY": "a NumPy array. Write it as text with numpy.savetxt",
    b"PAR1": "a Parquet table. Save it as CSV",
    b"SQLite format": "an SQLite database. Export the table as CSV",
    b"MATLAB 5": "a MATLAB file. Write the matrix as CSV with writematrix",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, which could run code. Load it yourself, and pass the graph to byway.load",
    ),
    b"\xfd7zXZ": "packed with xz. Unpack it, or pack it with gzip or bzip2",
    b"%PDF-": "a PDF. Name a text file",
}
_NOT_WESTERN = re.compile(r"\ufffd|[^\0-\x7f]{4}|[ÂÃ\xa1-\xbf][\xa1-\xbf]|[a-z][‚ƒ„†‡ˆ‰‹Ÿ¡¢£¤¥¦¨¯³¸¹¼¾][a-z]")
_ENCODING_CURE = "Save it as UTF-8, or name its encoding in the variable BYWAY_ENCODING, such as cp1250."


def read_text(path: str | Path, limit_bytes: int = MAX_TEXT_BYTES, holds: str | None = None) -> str:
    """The file's text: unpacked, decoded, composed (NFC), with `\\n` ending each line.

    Of a workbook it is the sheet that `holds` the network, the demands or the like.
    """
    content = _read_bytes(Path(path), limit_bytes)
    if holds and is_workbook(content):
        content = sheet_text(content, str(path), holds).encode(errors="replace")
    for magic, what in _NOT_TEXT.items():
        if content.startswith(magic):
            raise BywayError(f"{path}: this is {what}.")
    text = _decode(content, str(path)).replace("\ufeff", "").rstrip("\x1a\0")
    text = text.replace("\0\n", "\n")  # BRITE ends some lines so.
    if "\0" in text:
        raise BywayError(f"{path}: this is not a text file. If it is an archive, unpack it first.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise BywayError(f"{path}: more than the limit of {MAX_LINES:,} lines. Use a part of it.")
    return unicodedata.normalize("NFC", text)


def line_at(text: str, offset: int) -> int:
    """The number, from 1, of the line that holds `text[offset]`."""
    return text.count("\n", 0, offset) + 1


def folded(key: str) -> str:
    """A header or key without its letter case and punctuation.

    >>> folded(" Capacity-Mbps") == folded("capacity_mbps")
    True
    """
    return re.sub(r"[\W_]+", "", key.casefold())


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise BywayError(f"{path}: cannot be read ({reason}). Check the file's name.") from error
    try:
        if len(content) <= limit_bytes and content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit_bytes + 1)
        elif len(content) <= limit_bytes and re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", content):
            content = bz2.BZ2File(io.BytesIO(content)).read(limit_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise BywayError(f"{path}: the packed file is cut short or damaged. Copy it again.") from error
    if len(content) > limit_bytes:
        raise BywayError(
            f"{path}: larger, once unpacked, than the limit of {limit_bytes / 2**20:g} MiB. Use a part of it."
        )
    return content


def _decode(content: bytes, place: str) -> str:
    encoding = _marked_encoding(content)
    if encoding is None:
        try:
            return content.decode()
        except UnicodeDecodeError:
            encoding = _declared_encoding(content) or os.environ.get("BYWAY_ENCODING")
    if not encoding:
        return _decode_western(content, place)
    try:
        return content.decode(encoding).encode().decode()
    except (LookupError, ValueError) as error:
        raise BywayError(f"{place}: cannot be read as {quoted(encoding)}. {_ENCODING_CURE}") from error


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero beside each ASCII character.
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _declared_encoding(content: bytes) -> str | None:
    declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]{1,30})["']""", content)
    return declared[1].decode() if declared and folded(declared[1].decode()) != "utf8" else None


def _decode_western(content: bytes, place: str) -> str:
    """The text as Windows-1252, with a warning, unless that reading gives no Western words."""
    text = content.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        return text
    doubtful = _NOT_WESTERN.search(text)
    at = (doubtful or next(re.finditer(r"[^\0-\x7f]", text))).start()
    word = (
        re.split(r"[\s,;]", text[max(0, at - 20) : at])[-1] + re.split(r"[\n\r\t,;]", text[at : at + 20])[0]
    )
    place = f"{place}, line {line_at(text, at)}"
    if doubtful:
        raise BywayError(f"{place}: {quoted(word)} is in an encoding that is not UTF-8. {_ENCODING_CURE}")
    guess(place, f"not UTF-8, so read as Windows-1252: {quoted(word)}.", f"Wrong? {_ENCODING_CURE}")
    return text
