import bz2
import gzip
import unicodedata

import pytest

from byway.errors import BywayError
from byway.formats.text import read_text
from byway.inputs import InputWarning

TEXT = "a,b\nSão Paulo,Zürich\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "f").write_bytes(content)
        return read_text(tmp_path / "f", **options)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_packing_gives_the_same_text(read, pack, encoding):
    assert read(pack(TEXT.encode(encoding))) == TEXT


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_endings_and_accents_are_made_uniform(read, ending):
    assert read(unicodedata.normalize("NFD", TEXT).replace("\n", ending).encode()) == TEXT


def test_a_guessed_code_page_is_reported(read):
    with pytest.warns(InputWarning, match='line 2: not UTF-8, so read as Windows-1252: "São Paulo"'):
        read(TEXT.encode("cp1252"))


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("東京", "gbk")])
def test_another_code_page_is_refused_until_it_is_named(read, monkeypatch, name, encoding):
    content = f"a,b\n{name},x\n".encode(encoding)
    with pytest.raises(BywayError, match=r"line 2.*BYWAY_ENCODING"):
        read(content)
    monkeypatch.setenv("BYWAY_ENCODING", encoding)
    assert name in read(content)


def test_xml_declares_its_own_encoding(read):
    assert "Łódź" in read('<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'.encode("iso-8859-2"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_the_limit_counts_unpacked_bytes(read, pack):
    assert len(read(pack(b"x" * 1000), limit_bytes=1000)) == 1000
    with pytest.raises(BywayError, match="limit"):
        read(pack(b"x" * 1001), limit_bytes=1000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"x" * 99)[:-9], "cut short"),
        (bz2.compress(b"x" * 99)[:-9], "cut short"),
        (b"PK\x03\x04rest", "ZIP archive"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=["gzip", "bzip2", "workbook", "image"],
)
def test_what_is_not_text_is_named(read, content, cause):
    with pytest.raises(BywayError, match=cause):
        read(content)


def test_too_many_lines_are_refused(read):
    with pytest.raises(BywayError, match="limit of 2,000,000 lines"):
        read(b"\n" * 2_000_001)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(BywayError, match="cannot be read"):
        read_text(tmp_path)
