"""Damaged files give a network or a `BywayError`, and nothing else. BYWAY_FUZZ_ROUNDS lengthens the run."""

import json
import os
import re
import zipfile
from contextlib import suppress
from random import Random

import pytest

from byway.errors import BywayError
from byway.formats.detection import READERS, read_network
from byway.formats.embedded_demands import demands_in_text
from byway.formats.loading import load_network
from byway.formats.matrix import parse_matrix
from byway.formats.text import read_text
from byway.formats.writers import WRITERS
from byway.inputs import reading
from byway.topology.draft import Draft
from byway.topology.summary import summary
from tests.formats.test_formats import EXPECTED, SAMPLES, SAVINGS

ROUNDS = int(os.environ.get("BYWAY_FUZZ_ROUNDS", "150"))
PIECES = [*"[]{}()<>\"'#:,;|-=&*!.\\\t\n ", "", "->", "0", "-1", "1e999", "1e308", "nan", "inf", "9" * 5000]
PIECES += [
    "null",
    "true",
    "[]",
    "{}",
    "²",
    "٣",
    "ſ",
    "\x1b",
    "\x85",
    "\\ud800",
    "&#0;",
    "&#xD800;",
    "1,234",
    "<<",
]
OPTIONS = [{}, {}, {}, {"directions": "paired"}, {"columns": "capacity=cells", "units": "delay=s"}]
MORE_SEEDS = [
    "3 2\n0 1 4\n1 2 0\n",
    "0 1 0\n1 0 2\n0 2 0\n",
    "In Gbps\nfrom,to,bw,unit,delay,km\n,,,,us\nx,y,inf,,2,3\ny,x,1,M,2,3\n",
    "strict digraph { a:p -> {b; c} -> d [dir=both, label=<<b>x</b>>] }",
    "x y {'weight': 2, 'srlgs': ['s']}\ny z {}\n",
    "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n",
    '{"graph": {"name": "t", "stats": {}, "demands": {"0": {"1": 2.0}}}, "nodes": [{"id": 0, "name": "A", '
    '"pos": [1, 2]}, {"id": 1, "name": "B", "pos": [3, 4]}], '
    '"edges": [{"source": 0, "target": 1, "dist": 9}]}',
]


def damaged(text, random):
    tokens = re.findall(r'"\w*"|[\w.]+|\W', text)
    for _ in range(random.choice([1, 1, 2, 5])):
        at = random.randrange(len(tokens) + 1)
        span = slice(at, at + random.choice([0, 1, 1, 1, 4, 20, 999]))
        tokens[span] = [random.choice(random.choice([PIECES, PIECES, tokens or PIECES]))]
    return "".join(tokens)


@pytest.mark.parametrize("seed", [*EXPECTED, *range(len(MORE_SEEDS))])
def test_damaged_networks(seed):
    clean = MORE_SEEDS[seed] if isinstance(seed, int) else (SAMPLES / seed).read_text()
    random, target = Random(seed), load_network(SAMPLES / "sndlib.txt")
    own, answered = EXPECTED.get(seed, [None])[0], 0
    for _ in range(ROUNDS // (3 if len(clean) > 3000 or own == "dot" else 1)):
        text, draft = damaged(clean, random), Draft("n", "n")
        with suppress(BywayError):
            answered += demands_in_text(text, "n", target) is not None
        with suppress(BywayError), reading(**random.choice(OPTIONS)):
            read_network(text, draft, random.choice([None, None, own, random.choice(list(READERS))]))
            network = draft.finish()
            json.dumps(summary(network), allow_nan=False, ensure_ascii=False).encode()
            random.choice(list(WRITERS.values()))(network).encode()
            answered += 1
    assert answered, "no damaged file got past the first checks"


@pytest.mark.parametrize(
    "clean", ["T\n,a,b\na,0,1.5\nb,2,0\n", "0;1,5\n2;0\n", "a b\na 0 1\nb 1 0", ",0\n0,1"]
)
def test_damaged_matrices(clean):
    random = Random(clean)
    for _ in range(ROUNDS):
        with suppress(BywayError):
            matrix = parse_matrix(damaged(clean, random), "m")
            assert matrix.column_names is None or len(matrix.column_names) == matrix.values.shape[1]


@pytest.mark.parametrize("saving", SAVINGS)
def test_damaged_bytes(saving, tmp_path):
    random, clean = Random(saving), SAVINGS[saving]((SAMPLES / "yed.graphml").read_text())
    for _ in range(ROUNDS // 5):
        at = random.randrange(random.choice([50, len(clean)]))
        (tmp_path / "f").write_bytes(
            clean[:at] + random.randbytes(2) + clean[at + random.choice([1, 2, 9999]) :]
        )
        with suppress(BywayError):
            read_text(tmp_path / "f").encode()


def test_damaged_workbooks(tmp_path):
    random, clean = Random(0), zipfile.ZipFile(SAMPLES.parent / "cases" / "edges.xlsx")
    for _ in range(ROUNDS // 25):
        with zipfile.ZipFile(tmp_path / "f", "w") as copy:
            for name in clean.namelist():
                part = clean.read(name).decode()
                copy.writestr(
                    name, damaged(part, random) if "sheets/" in name or random.random() < 0.1 else part
                )
        with suppress(BywayError):
            assert load_network(tmp_path / "f").nodes
