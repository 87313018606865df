import zipfile

import openpyxl
import pytest

import byway
from byway import BywayError, Link
from byway.schemes.rein.bypasses.offers import read_offers
from tests.formats.test_cases import CASES

LINKS = [["Core links"], [], [None, "From", "To", "Metric", "Capacity (Gbit/s)"]]
LINKS += [[None, "São", 7, 1.234, 10], [None, 7, "NO", "2,5", 2.5]]
READ = (Link("São", "7", 1.234, 10_000), Link("7", "NO", 2.5, 2500))


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_one_workbook_holds_a_network_its_demands_and_offers(book):
    path = book(
        Traffic=[["from", "to", "Gbps"], ["NO", 7, 2]], Links=LINKS, Offers=[["a", "b"], ["São", "NO"]]
    )
    with byway.reading(strict=True):
        network = byway.load(path)
        assert network.links == READ
        assert byway.load_demands(path, network).mbps[0, 2, 1] == 2000
        assert list(map(str, read_offers(path, network))) == ["São–NO"]


def test_a_sheet_is_guessed_or_named(book):
    path = book(Old=[["a", "b"], ["x", "y"]], New=LINKS, Peak=[["a", "b", "mbps"], [7, "NO", 5]])
    with pytest.raises(BywayError, match=r'taken to be "Old", and not New, Peak.*--sheet'):
        byway.load(path, strict=True)
    assert byway.load_demands(path, path, sheet=["new", "demands=Peak"], strict=True).mbps.sum() == 5


@pytest.mark.parametrize("row", [["#DIV/0!"] * 3, ["x", "z", "#REF!"], ["x", "z", "=1+1"]])
def test_an_error_or_an_uncalculated_formula_is_no_empty_cell(book, row):
    with pytest.raises(BywayError, match="line 3"):
        byway.load(book(Links=[["a", "b", "weight"], ["x", "y", 1], row]))


def test_a_damaged_or_vast_workbook_is_refused(tmp_path):
    vast = openpyxl.Workbook()
    vast.active["A1"] = vast.active["XFD1048576"] = 1
    vast.save(tmp_path / "vast.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((CASES / "edges.xlsx").read_bytes()[:-100])
    for path in tmp_path.iterdir():
        with pytest.raises(BywayError, match="Save the sheet as CSV"):
            byway.load(path)


def test_an_opendocument_sheet(tmp_path):
    def cell(value):
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        kind = 'office:value-type="string"' + ' office:string-value=""' * (value == "#DIV/0!")
        return f"<table:table-cell {kind}><text:p>{value or ''}</text:p></table:table-cell>"

    def saved(rows):
        table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        with zipfile.ZipFile(tmp_path / "net.ods", "w") as file:
            file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            body = f'<table:table table:name="One">{table}</table:table>'
            body = f"<office:spreadsheet>{body}</office:spreadsheet>"
            file.writestr(
                "content.xml",
                f"<office:document-content><office:body>{body}</office:body></office:document-content>",
            )
        return tmp_path / "net.ods"

    assert byway.load(saved(LINKS)).links == READ
    with pytest.raises(BywayError, match="#DIV/0!"):
        byway.load(saved([*LINKS, [None, "x", "y", "#DIV/0!"]]))
