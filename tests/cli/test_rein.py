import csv
import json
from itertools import combinations, permutations
from pathlib import Path

import networkx as nx
import pytest

import byway
from byway.formats.loading import load_network
from tests.schemes.rein import oracles

STORED = Path(__file__).parents[1] / "stored"
FILES = {
    "ring.csv": "a,b,capacity_mbps\na,b,100\nb,c,100\nc,d,100\nd,a,50\n",
    "offers.csv": "a,b,capacity_mbps,cost,neighbour\na,c,40,3,x\nb,d,40,4,y\na,b,40,5,x\nc,d,40,5,x\n",
    "one.csv": "a,b,capacity_mbps,cost,neighbour\na,c,40,3,x\n",
    "traffic.csv": "time,a,b,mbps\n1,a,c,10\n1,b,d,5\n2,a,c,12\n2,d,c,8\n3,a,b,30\n3,b,d,5\n4,a,c,20\n",
    "hose.csv": "node,ecr,icr\na,90,0\nb,0,90\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.fixture
def run(cli):
    def json_of(line, status=0):
        done = cli(*line.split(), "--json")
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)

    return json_of


@pytest.mark.parametrize("options", ["oblivious", "oblivious --coverage 0.5", "cope --paths 2", "ospf"])
def test_te_prints_the_ratio_of_the_paths_that_it_prints(run, options):
    printed = run(f"te ring.csv --algorithm {options}")
    assert printed["oblivious_ratio"] == pytest.approx(
        oracles.oblivious_ratio(load_network("ring.csv"), printed["paths"])
    )
    assert {(path["source"], path["destination"]) for path in printed["paths"]} == set(
        permutations("abcd", 2)
    )
    assert ("gravity" in str(printed["notes"])) == options.startswith("cope")


def test_te_exits_1_where_the_hose_guarantee_fails(cli):
    Path("hose.csv").write_text("node,ecr,icr\na,120,0\nb,0,120\n")
    assert cli("te", "ring.csv", "--hose", "hose.csv", "--list-paths").returncode == 0
    done = cli("te", "ring.csv", "--hose", "hose.csv", "--algorithm", "ospf")
    assert (done.returncode, "can load a link to 120.0%" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("te ring.csv --algorithm cop", 'Did you mean "cope"?'),
        ("te ring.csv --coverage 90", "is no fraction"),
        ("te ring.csv --coverage 0.9 --paths 2", "Give one of them"),
        ("te ring.csv --paths 0", "Give 1 or more"),
        ("te ring.csv --max-delay 5ms", "has no delay"),
        ("te ring.csv --time-limit soon", "--time-limit"),
        ("te ring.csv --envelope 2", "cope alone"),
        ("te ba:500,3", "takes up to 100"),
        ("bypass ring.csv", "nothing to choose from"),
        ("bypass ring.csv --offers offers.csv --demands traffic.csv", "give --load"),
        ("bypass ring.csv --offers offers.csv --load 80", "like 0.8"),
        ("plan ring.csv -o plan.json --paths 2", "choose from: rein"),
        ("plan ring.csv -o plan.json --scheme rein --protect link", 'Did you mean "links"?'),
        ("plan ring.csv -o plan.json --scheme rein --survive-links 3", "up to 2 links"),
        ("evaluate ring.csv --demands traffic.csv --scheme optimum", "neither a scheme nor a plan"),
        ("reproduce rein --only figure", "There is no part"),
    ],
)
def test_bad_input_gets_one_message(cli, line, message):
    done = cli(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_bypass_chooses_the_cheapest_and_names_what_it_cannot_cure(run, cli):
    chosen = run("bypass ring.csv --offers offers.csv --connectivity 3")
    assert ([(link["a"], link["b"]) for link in chosen["selected"]], chosen["cost"]) == (
        [("a", "c"), ("b", "d")],
        7,
    )
    assert run("bypass ring.csv --offers offers.csv --connectivity 2")["selected"] == []
    short = run("bypass ring.csv --offers offers.csv --max-neighbours 1 --max-bypasses 2", status=1)
    assert short["links_below"] and all(link["best_possible"] >= 3 for link in short["links_below"])
    done = cli("bypass", "ring.csv", "--offers", "one.csv")
    assert (done.returncode, "a–b" in done.stdout, "No offer does more" in done.stdout) == (1, True, True)


def test_bypass_goes_on_to_a_load_target(run, cli):
    line = "bypass ring.csv --offers offers.csv --connectivity 2 --demands traffic.csv --protect links --load"
    load = run(f"{line} 0.5")["load"]
    assert load["before"]["load"] > 0.5 >= load["after"]["load"]
    done = cli(*f"{line} 0.01".split())
    assert (done.returncode, "still miss the target" in done.stdout) == (1, True)


def test_layers_take_a_chosen_bypass_only_where_no_own_path_is_left(run):
    run("bypass ring.csv --offers offers.csv -o both.yaml")
    run("plan both.yaml -o plan.json")
    plan, own = byway.load_plan("plan.json"), load_network("ring.csv")
    for failed in [*combinations(range(4), 1), *combinations(range(4), 2)]:
        for pair in permutations("abcd", 2):
            trace = plan.trace(*pair, failed)
            assert trace.delivered
            assert any(hop.link >= 4 for hop in trace.hops) != nx.has_path(
                oracles.graph_of(own, failed), *pair
            )


def test_a_rein_plan_is_verified_traced_exported_and_evaluated(run, cli):
    made = run(
        "plan ring.csv --scheme rein --bypasses one.csv --hose hose.csv --survive-links 1 -o plan.json"
    )
    assert (made["bypasses"], len(made["scenarios"])) == (1, 4)
    assert run("verify plan.json")["holds"] and run("verify plan.json --links 1")["holds"]
    assert len(run("verify plan.json --links 2", status=1)["witness"]["failed_links"]) == 2

    traced = run("trace plan.json a c --fail a:b --fail c:d")
    assert (traced["planned"], {path["links"][-1] for path in traced["paths"]} >= {4}) == (False, True)
    rows = list(csv.DictReader(cli("export", "plan.json").stdout.splitlines()))
    assert sum(float(row["share"]) for row in rows if not row["scenario"]) == pytest.approx(12)
    assert run("evaluate plan.json --demands traffic.csv")["series"][0]["scheme"] == "plan"

    document = json.loads(Path("plan.json").read_text())
    document["scenarios"][0]["ratio"] = 1.0001
    Path("plan.json").write_text(json.dumps(document))
    assert "With a–b, the oblivious ratio is" in run("verify plan.json", status=1)["false_claims"][0]


def test_evaluate_trains_on_the_first_half_and_writes_its_files(run):
    printed = run(
        "evaluate ring.csv --demands traffic.csv --bypasses one.csv --failures all-links:1 --out out"
    )
    assert printed["intervals"] == ["3", "4"]
    assert printed == json.loads(Path("out/loads.json").read_text())
    cspf = next(
        each for each in printed["series"] if (each["scheme"], each["group"]) == ("cspf", "all-links:1")
    )
    assert (cspf["loads"][0], cspf["worst_scenario"], cspf["worst_link"]) == (0.6, "a–b", "a→d")
    assert {path.name for path in Path("out").iterdir()} >= {"loads.csv", "loads.png", "report.html"}


def test_failed_nodes_are_judged_by_the_traffic_that_has_a_path(run):
    printed = run(
        "evaluate ring.csv --demands traffic.csv --scheme cspf --scheme optimal --failures all-nodes:1"
    )
    cspf, optimal = printed["series"][2:]
    assert (cspf["worst_scenario"], cspf["loads"][3], optimal["loads"][3]) == ("node b", 0.4, 0.4)


def test_reproduce_draws_the_coverage_figures_without_data(run, monkeypatch):
    monkeypatch.delenv("BYWAY_DATA", raising=False)
    printed, stored = (
        run("reproduce rein --out out"),
        json.loads((STORED / "rein-reproduction-1.json").read_text()),
    )
    assert printed.keys() == stored.keys() and printed["coverage"][0].keys() == stored["coverage"][0].keys()
    assert all(
        each["reoptimised_ratio"] <= each["covered_ratio"] <= each["bound"] + 1e-9
        for each in printed["coverage"]
    )
    assert {"rein-figure-9.png", "rein-figure-10.png"} <= {path.name for path in Path("out").iterdir()}
