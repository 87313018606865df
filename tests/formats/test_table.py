import csv
import io
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

from byway.errors import BywayError
from byway.formats.table import csv_text, parse_table
from byway.inputs import InputWarning

COLUMNS = {"a": ("source", "from"), "b": ("target", "to"), "mbps": ("rate",)}


def rows(text):
    table = parse_table(text, "t.csv", COLUMNS, ("a", "b"))
    return [(row.text("a"), row.text("b"), row.number("mbps")) for row in table.rows]


VARIANTS = {
    "clean": "a,b,mbps\n007,NO,1200.5\nNO,São Paulo,2\n",
    "semicolons": "a;b;mbps\n007;NO;1200,5\nNO;São Paulo;2\n",
    "thousands, German": "a;b;mbps\n007;NO;1.200,5\nNO;São Paulo;2\n",
    "thousands, French": "a;b;mbps\n007;NO;1\u202f200,5\nNO;São Paulo;2\n",
    "thousands, English": 'a,b,mbps\n007,NO,"1,200.5"\nNO,São Paulo,2\n',
    "tabs": "Source\tTARGET\tRate\n007\tNO\t1200.5\nNO\tSão Paulo\t2",
    "blanks": '# from to rate\n007  NO 1200.5\nNO "São Paulo"  2\n',
    "padding": ' a , b , mbps \n "007" , NO , 1200.5 \nNO,São\xa0Paulo,2,,\n',
    "title": "Links from A to B, 2025\n\n,,\nfrom,to,rate\n\n007,NO,1200.5\n,,\nNO,São Paulo,2\n",
    "comments": "# a note\na,b,mbps\n007,NO,1200.5\n# off,NO,1\nNO,São Paulo,2\n",
    "declared delimiter": "sep=~\na~b~mbps\n007~NO~1200.5\nNO~São Paulo~2\n",
    "unit in header": "a,b,Rate (Gbit/s)\n007,NO,1.2005\nNO,São Paulo,2M\n",
    "other columns": ",note,mbps,b,a\n0,x,1200.5,NO,007\n1,,2,São Paulo,NO\n",
    "kept as text": 'a,b,mbps\n="007",NO,1200.5\nNO,São Paulo,2\n',
    "header again": "a,b,mbps\n007,NO,1200.5\na,b,mbps\nNO,São Paulo,2\n",
}


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_every_way_of_saving_gives_the_same_rows(text):
    assert rows(text) == [("007", "NO", 1200.5), ("NO", "São Paulo", 2)]


def test_other_numbers_settle_what_a_sign_means():
    assert rows("a;b;mbps\nx;y;10.000\nx;y;2,5")[0][2] == 10000
    assert rows("a;b;mbps\nx;y;10.000\nx;y;2.5")[0][2] == 10
    assert rows("a,b,mbps\nx,y,10.000")[0][2] == 10


def test_an_assumed_decimal_comma_is_reported():
    with pytest.warns(InputWarning, match="not as 1234"):
        assert rows("a;b;mbps\nx;y;1,234")[0][2] == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b,mbps\n\nx,y,"1,234"', "line 3, column mbps.*may mean 1234 or 1.234"),
        ("a;b;mbps\nx;y;10.000", "may mean 10000 or 10.000"),
        ("a,b,mbps\nx,y,1,5", "line 2: 4 cells stand under 3 headers"),
        ("a,b,mbps\nx,y,1.2.3", "not a rate"),
        ("from,b,source\nx,y,z", 'line 1: the columns "from" and "source" both mean a'),
        ("a,b\nx,y\nTotal,", "line 3: column b is empty"),
        ('a,b\nx,"y\np,q\n', "line 2: a quotation mark is never closed"),
        ('a,b\nx,"y\np,q', "line 2: a quotation mark is never closed"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(text, message):
    with pytest.raises(BywayError, match=message):
        rows(text)


names = st.text("=+-@'#\",; x1", min_size=1, max_size=6).filter(lambda name: name == " ".join(name.split()))


@given(st.lists(st.tuples(names, names), max_size=30))
def test_written_names_are_no_formulas_and_read_back(pairs):
    text = csv_text(["a", "b"], pairs)
    assert rows(text) == [(a, b, None) for a, b in pairs]
    for cell in chain(*csv.reader(io.StringIO(text))):
        assert cell[0] not in "=@+-" or set(cell[1:]) <= {"1"}
