import numpy as np
import pytest

from byway.errors import BywayError
from byway.formats.matrix import parse_matrix, read_matrix

VALUES = [[0, 12.5, 1200], [12.5, 0, 3], [1200, 3, 0]]
NAMES = ("São", "007", "NO")
NUMBERS = ("0", "1", "2")


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("0,12.5,1200\n12.5,0,3\n1200,3,0\n", None, None),
        ("0 12.5  1200 \n12.5 0 3\n\n1.2e3 3 0", None, None),
        ("0\t12,5\t1200\t\n12,5\t0\t3\t\n1200\t3\t0\t\n", None, None),
        ("0 12,5 1200\n12,5 0 3\n1200 3 0", None, None),
        ("RTT, May\n\n0;12,5;1 200\n12,5;0;3\n;;\n1 200;3;0\n", None, None),
        ("RTT 2025\n0 12.5 1200\n12.5 0 3\n1200 3 0", None, None),
        ("0, 12.5, 1200\n12.5, 0, 3\n1200, 3, 0", None, None),
        ("São,007,NO\n0,12.5,1200\n12.5,0,3\n1200,3,0", NAMES, None),
        ("São,0,12.5,1200\n007,12.5,0,3\nNO,1200,3,0", None, NAMES),
        ("RTT,,,\n,São,007,NO\nSão,0,12.5,1200\n007,12.5,0,3\nNO,1200,3,0", NAMES, NAMES),
        ("São 007 NO\nSão 0 12.5 1200\n007 12.5 0 3\nNO 1200 3 0", NAMES, NAMES),
        (",0,1,2\n0,0,12.5,1200\n1,12.5,0,3\n2,1200,3,0", NUMBERS, NUMBERS),
        ("node,0,1,2\n0,0,12.5,1200\n1,12.5,0,3\n2,1200,3,0", NUMBERS, NUMBERS),
        ("0,1,2\n0,12.5,1200\n12.5,0,3\n1200,3,0", NUMBERS, None),
    ],
)
def test_every_way_of_saving_gives_the_same_grid(text, columns, rows):
    matrix = parse_matrix(text, "m")
    assert (matrix.values.tolist(), matrix.column_names, matrix.row_names) == (VALUES, columns, rows)


def test_a_symmetric_grid_with_an_empty_diagonal_has_no_names():
    matrix = parse_matrix(",5,7\n5,,3\n7,3,", "m")
    np.testing.assert_equal(matrix.values, [[np.nan, 5, 7], [5, np.nan, 3], [7, 3, np.nan]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n1,0,2\n2,1\n", "line 3: 2 cells"),
        ("0,1,2\n1,0,x\n2,1,0\n", 'line 2: "x" is not a number'),
        ("#DIV/0!,1.5,2\n1.5,0,3\n2,3,0\n", "line 1.*spreadsheet's error"),
        ("words only\n", "no numbers"),
        ("", "no numbers"),
    ],
)
def test_a_damaged_grid_is_refused(text, message):
    with pytest.raises(BywayError, match=message):
        parse_matrix(text, "m")


@pytest.mark.parametrize("name", ["SeattleData_1", "PlanetLabData_1"])
def test_published_matrices_read_as_numpy_reads_them(data, name):
    np.testing.assert_equal(read_matrix(data / "rtt" / name).values, np.loadtxt(data / "rtt" / name))
