import csv
import json
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored"
FILES = {
    "net.csv": "a,b,capacity_mbps,reverse_capacity_mbps,srlg\n"
    "a,b,100,10,\nb,c,100,,x\nc,a,50,,x\nc,d,100,,\n",
    "bare.csv": "a,b\na,b\nb,c\nc,a\nc,d\n",
    "traffic.csv": "time,source,destination,mbps\nday,a,b,40\nday,a,d,5\nnight,a,b,10\nnight,d,c,30\n",
    "cuts.csv": "scenario,link\nstorm,a:b\n",
}


@pytest.fixture
def loads(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda line: cli("loads", "--demands", "traffic.csv", *line.split())


def test_json_names_each_directions_worst_failure_and_the_splits(loads):
    done = loads("net.csv --json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["peak"], found["holds"], found["failure_count"]) == (0, 0.9, True, 4)
    fields = ("link", "source", "destination", "normal", "worst", "failed_links", "interval")
    assert [found["links"][5][field] for field in fields] == [2, "a", "c", 0.1, 0.9, [0], "day"]
    assert [(each["failure"], each["cut_off_mbps"]) for each in found["splits"]] == [("c–d", 30)]


@pytest.mark.parametrize(
    ("line", "status", "verdict"),
    [
        ("net.csv", 0, "The links hold: none goes over 100%."),
        ("net.csv --max-load 90%", 0, "The links hold: none goes over 90%."),
        ("net.csv --max-load 0.8", 1, "The links do not hold: 1 of 4 can go over 80%."),
        ("net.csv --scale 1.2", 1, "The links do not hold"),
        ("net.csv --both-directions --links 0", 1, "The links do not hold"),
        ("net.csv --scheme none", 0, "No link goes over 100%, but the scheme drops traffic that has a path."),
        ("net.csv --failures links:1", 0, "No link goes over 100%, but the failures are only a sample."),
        ("net.csv --failures cuts.csv --max-load 0.5", 1, "The links do not hold"),
        ("net.csv --srlgs 1 --max-load 0.5", 0, "The links hold"),
        ("bare.csv", 0, "No link goes over 100%, but the capacity of 4 links is assumed."),
        ("bare.csv --capacity 40", 1, "The links do not hold"),
    ],
)
def test_the_verdict_comes_first(loads, line, status, verdict):
    done = loads(line)
    assert (done.returncode, done.stdout[: len(verdict)]) == (status, verdict)


def test_an_overload_that_only_a_split_causes_is_told(loads):
    Path("net.csv").write_text("a,b,capacity_mbps,srlg\na,b,99,x\nb,c,99,\nc,a,20,\nc,d,99,x\n")
    lines = loads("net.csv --srlgs 1").stdout.splitlines()
    assert "unless the network splits" in lines[0] and "up to 200.0%" in lines[2]


def test_a_plan_file_and_its_scheme_give_the_same_rows(loads, cli):
    cli("plan", "bare.csv", "-o", "p.plan")
    rows = loads("p.plan --capacity 100 --links 2 --csv").stdout
    assert rows == loads("bare.csv --scheme proven --capacity 100 --links 2 --csv").stdout
    assert max(float(row["worst"]) for row in csv.DictReader(rows.splitlines())) == 0.45


def test_a_rein_plan_delivers_all_that_has_a_path(cli):
    found = json.loads(cli("loads", STORED / "rein-plan-1.json", "--demands", "gravity", "--json").stdout)
    assert (found["scheme"], found["delivers"], found["peak"] > 0.4) == ("rein", True, True)


def test_view_makes_the_page_of_out_again(loads, cli):
    loads("net.csv --optimum --nodes 1 --out out")
    assert {path.name for path in Path("out").iterdir()} == {
        "loads.json",
        "links.csv",
        "failures.csv",
        "report.html",
    }
    assert cli("view", "out", "-o", "again.html").returncode == 0
    assert Path("again.html").read_text() == Path("out/report.html").read_text()
    assert cli("view", "out", "-o", "chart.svg").returncode == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("net.csv --max-load high", "like 80%"),
        ("net.csv --scale 0", "--scale"),
        ("net.csv --scale nan", "--scale"),
        ("bare.csv --capacity -4", "--capacity"),
        ("net.csv --links -1", "whole number"),
        ("net.csv --scheme ospv", 'Did you mean "ospf"?'),
        ("net.csv --scheme optimal", "--optimum"),
        ("net.csv --failures link", "neither a file"),
        ("net.csv --csv --json", "Give one"),
        ("ba:500,3 --optimum", "takes up to 100"),
        ("topohub:sndlib/germany50 --demands topohub:sndlib/germany50 --links 4", "limit of"),
    ],
)
def test_bad_input_gets_one_message(loads, line, message):
    done = loads(line)
    assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True)
