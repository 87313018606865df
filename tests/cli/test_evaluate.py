import csv
import io
import json
import socket
import sys

import pytest

import byway
from byway.analysis import workers
from byway.analysis.delivery.results import Evaluation
from byway.schemes.registry import make_plan


def document(cli, *words):
    done = cli("evaluate", *words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_default_compares_proven_with_the_baselines(cli):
    done = cli("evaluate", "abilene", "--samples", 30)
    assert done.returncode == 0
    assert all(word in done.stdout for word in ("proven", "lfa", "none", "ideal", "Stretch", "Flows", "±"))


def test_proven_loses_nothing_up_to_its_guarantee_and_its_worst_failure_can_be_traced(cli):
    found = document(cli, "abilene", "--scheme", "proven:survive-links=1", "--failures", "all-links:1,3")
    one, three = found["results"]
    assert (one["full_recovery"]["low"], one["worst"]) == (1, None)
    plan = byway.plan(byway.load("abilene"), survive_links=1)
    names, worst = plan.network.names, three["worst"]
    traces = [plan.trace(a, b, worst["failed_links"]) for a in names for b in names]
    assert sum(trace.connected and not trace.delivered for trace in traces) == worst["lost_pairs"] > 0


def test_a_plan_file_gives_the_figures_of_its_scheme(cli, tmp_path):
    path, asked = tmp_path / "a.plan", ("--failures", "underlay-links:5", "--samples", 20)
    make_plan(byway.load("ba:30,2"), "overlay", overlay="er:10,2", alpha=0.5).save(path)
    by_name = document(cli, "ba:30,2", "--overlay", "er:10,2", "--scheme", "overlay:alpha=0.5", *asked)
    for words in ([path], ["ba:30,2", "--scheme", path]):
        assert document(cli, *words, *asked)["results"][0] == by_name["results"][0] | {"scheme": str(path)}
    assert "differ from those of ring:5" in cli("evaluate", "ring:5", "--scheme", path).stderr


def test_the_folder_holds_the_same_figures_in_every_form_and_names_stay_text(cli, tmp_path):
    (network := tmp_path / "net.csv").write_text("a,b\n=1+1,$x^$\n$x^$,c\nc,=1+1\n")
    asked = ("--failures", "nodes:1", "--scheme", "none", "--scheme", "ideal", "--samples", 5)
    done = cli("evaluate", network, *asked, "--csv", "--out", tmp_path / "out")
    stored = Evaluation.load(tmp_path / "out/evaluation.json")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [float(row["reachability"]) for row in rows] == [r.reachability.mean for r in stored.results]
    assert (tmp_path / "out/summary.csv").read_text() == done.stdout
    assert "none,nodes,1,1,10" in (tmp_path / "out/path-lengths.csv").read_text()
    assert "none,nodes,1,0,'=1+1,$x^$" in (tmp_path / "out/traffic.csv").read_text()
    assert (tmp_path / "out/nodes.png").read_bytes().startswith(b"\x89PNG")


def test_the_figures_are_printed_even_where_the_folder_cannot_be_written(cli, tmp_path):
    (tmp_path / "file").touch()
    done = cli("evaluate", "ring:4", "--scheme", "ideal", "--out", tmp_path / "file/out")
    assert (done.returncode, "cannot be written" in done.stderr, "Stretch" in done.stdout) == (2, True, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ring:5 --scheme provn", 'Did you mean "proven"'),
        ("ring:5 --scheme hub:layer=3", 'Did you mean "layers"'),
        ("ring:5 --scheme hub:layers=many", "Give a whole number"),
        ("ring:5 --scheme hub:group=perhaps", "true or false"),
        ("ring:5 --samples 0", "number of samples"),
        ("ring:5 --plot a.gif", ".png, .svg or .pdf"),
        ("ring:5 --csv --json", "Give one"),
        ("ring:5 --failures same-attribute:2 --attribute os", 'attribute "os"'),
        ("er:5,0", "no links"),
        ("ring:10001", "takes up to 10,000"),
        ("ring:6000 --samples 5000", "use a cluster with --scheduler"),
    ],
)
def test_bad_or_oversized_requests_are_refused(cli, words, message):
    done = cli("evaluate", *words.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_dask_cluster_gives_identical_numbers(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    asked = ("abilene", "--scheme", "proven", "--scheme", "hub:selection=static", "--scheme", "ideal")
    asked += ("--failures", "links:1,25%", "--failures", "disaster:500", "--samples", 60)
    here = document(cli, *asked)
    shape = {"n_workers": 2, "threads_per_worker": 3, "local_directory": tmp_path}
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(host="127.0.0.1", **shape, **quiet) as cluster:
        assert document(cli, *asked, "--scheduler", cluster.scheduler_address) == here
        assert cluster.scheduler.n_tasks > 3


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli("evaluate", "ring:4", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.returncode, "no Dask scheduler answers" in done.stderr) == (2, True)


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install distributed" in cli("evaluate", "ring:4", "--scheduler", "unused").stderr
