"""The readers' options, and their notes in every output."""

import json
import warnings

import pytest

import byway
from byway import BywayError, InputWarning, Link
from byway.emulation.loading import Overrides, load_experiment
from tests.formats.test_cases import CASES
from tests.formats.test_formats import SAMPLES

ROWS = CASES / "interfaces.csv"
COMMANDS = [
    "info",
    "convert",
    "plan -o {}/p --json",
    "verify --scheme ospf --links 0 --json",
    "trace --scheme ospf A B --json",
    "evaluate --scheme ospf --failures links:1 --samples 2 --json",
    "loads --demands gravity --json",
    "te --algorithm optimal --json",
]


@pytest.fixture
def file(tmp_path):
    def write(text, name="net"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_tells_a_guess_once_and_can_refuse_it(cli, tmp_path, line):
    name, *words = line.format(tmp_path).split()
    done = cli(name, ROWS, *words)
    assert (done.returncode, done.stderr.count("--directions paired")) == (0, 1), done.stderr
    if "--json" in words:
        assert json.loads(done.stdout)["input_notes"][0].startswith("interfaces.csv: Rows that reverse")
    refused = cli(name, ROWS, *words, "--strict")
    assert (refused.returncode, refused.stdout) == (2, "") and "--directions paired" in refused.stderr


@pytest.mark.parametrize("line", ["lab run", "lab compare", "lab check", "lab shell", "overlay simulate"])
def test_the_other_commands_take_the_options(cli, line):
    done = cli(*line.split(), "--network", ROWS, "--strict")
    assert done.returncode == 2 and "--strict refuses" in done.stderr


def test_a_scenario_says_how_to_read_its_network_and_flags_win(file):
    scenario = file(f"network: {ROWS}\nreading: {{directions: paired, strict: true}}\n", "s.yaml")
    assert len(load_experiment(scenario, Overrides()).network.links) == 3
    with byway.reading(directions="separate"):
        assert len(load_experiment(scenario, Overrides()).network.links) == 6


def test_a_plan_keeps_its_notes_for_later_commands_and_its_page(cli, tmp_path):
    cli("plan", ROWS, "-o", tmp_path / "p")
    assert "interfaces.csv: Rows that reverse" in cli("verify", tmp_path / "p").stderr
    cli("view", tmp_path / "p")
    assert (tmp_path / "p.html").read_text().count('<p class="note">interfaces.csv: Rows that reverse') == 1


def test_python_gets_one_warning_at_the_callers_line_and_none_for_what_comes_with_byway():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for source in ("abilene", "ring:4", "topohub:sndlib/geant", CASES / "teavar-topology.txt"):
            byway.load(source)
    assert [(each.category, each.filename) for each in caught] == [(InputWarning, __file__)]


def test_strict_takes_plain_facts_and_guesses_that_options_settle(file):
    assert len(byway.load(file("a,b\nx,y\nx,x\n"), strict=True).links) == 1
    options = {"directions": "paired", "columns": "weight=none", "units": "capacity=kbps"}
    with byway.reading(strict=True, **options):
        assert byway.load(CASES / "teavar-topology.txt").links[0].capacity_mbps == 5000


def test_a_network_with_no_links_is_never_proved(cli, tmp_path):
    done = cli("plan", CASES / "netlab-stub.yml", "-o", tmp_path / "p")
    assert (done.returncode, done.stdout) == (2, "") and "no links" in done.stderr
    with pytest.warns(InputWarning, match="proves nothing"):
        plan = byway.plan(byway.load(CASES / "netlab-stub.yml"))
    assert plan.guarantee is None
    plan.save(tmp_path / "p")
    assert "no links" in cli("verify", tmp_path / "p").stderr


MIRRORED = [
    "from,to,weight\nx,y,1\ny,x,2\n",
    "Node_num: 2\tEdge_num: 2\nLink_index\tSource\tDestination\tOSPF\n0\tx\ty\t1\n1\ty\tx\t2\n",
    "Link_index Source Destination OSPF\n0 x y 1\n1 y x 2\n",
    '[{"src": "x", "dst": "y", "weight": 1}, {"src": "y", "dst": "x", "weight": 2}]',
    "links: [{source: x, target: y, weight: 1}, {source: y, target: x, weight: 2}]",
    "graph [ node [ id x ] node [ id y ] edge [ source x target y weight 1 ] "
    "edge [ source y target x weight 2 ] ]",
    "digraph { x -> y [weight=1]; y -> x [weight=2] }",
    ",x,y\nx,0,1\ny,2,0\n",
]


@pytest.mark.parametrize("text", MIRRORED)
def test_mirrored_entries_are_one_link_unless_told_otherwise(file, text):
    assert byway.load(file(text)).links == (Link("x", "y", 1, reverse_weight=2),)
    assert byway.load(file(text), directions="separate").links == (Link("x", "y", 1), Link("y", "x", 2))


def test_parallel_directions_pair_with_their_like(file):
    links = byway.load(file("src,dst,bw\nx,y,10\nx,y,40\ny,x,40\ny,x,10\n")).links
    assert links == (Link("x", "y", 1, 10), Link("x", "y", 1, 40))


def test_a_row_without_its_mirror_leaves_all_rows_apart_with_a_warning(file):
    with pytest.warns(InputWarning, match="--directions paired"):
        assert len(byway.load(file("src,dst\nx,y\ny,x\ny,z\n")).links) == 3


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Site A,Site B,Device A,Device B,IS-IS Metrics,Gbps,delay_us\nN,S,x,y,7,10,2000\n", {}),
        ("Capacities in Gbit/s, delays in us\n\na,b,IGP,capacity,delay\nx,y,7,10,2000\n", {}),
        ("Our 400 Gbps core\na,b,ospf,weight,capacity,delay\nx,y,yes,7,10000,2\n", {}),
        ("a,b,weight,capacity,delay\nx,y,7,10,2\n# capacity in Gbps\n", {}),
        ("a,b,weight,capacity,delay\n,,,[Gbit/s],s\nx,y,7,10,0.002\n", {}),
        ("a,b,weight,capacity,unit,delay,delay unit\nx,y,7,10,Gbps,2000,us\n", {}),
        ("a,b,weight,capacity,delay\nx,y,7,1e7,2ms\n", {"units": ["capacity=kbps", "delay=s"]}),
        (
            "von,nach,Kosten,weight,Rate (Gbit/s),delay\nx,y,7,1,10,2\n",
            {"columns": {"source": "von", "target": "nach", "weight": "Kosten", "capacity": "Rate"}},
        ),
        (
            '{"graph": {"capacity_unit": "Gbps"}, '
            '"links": [{"a": "x", "b": "y", "w": 7, "bw": 10, "delay": 2}]}',
            {"columns": "weight=w"},
        ),
    ],
)
def test_columns_and_units_wherever_they_are_named(file, text, options):
    assert byway.load(file(text), strict=True, **options).links == (Link("x", "y", 7, 10_000, 2),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,km\nx,y,12\n", "not read: km. If km holds the weights"),
        ("a,b,cost\nx,y,12\n", "read as prices"),
        ("a,b,capacity\nx,y,10000000000\n", "over 2 Tbit/s"),
        (
            "nodes: {L: {lat: 51.5, lon: 0}, N: {lat: 40.7, lon: -74}}\nlinks: [{a: L, b: N, delay: 0.03}]",
            "shorter than light",
        ),
        ("4 3\n0 1\n1 2\n2 3\n", "taken to count"),
        ("3 2\n1 2\n1 3\n", "read as a link, though"),
        ("0 2 3\n2 0 0\n3 0 0\n", "read as weights"),
    ],
)
def test_guesses_are_warned_of_or_refused(file, text, message):
    with pytest.warns(InputWarning, match=message):
        byway.load(file(text))
    with pytest.raises(BywayError, match=message):
        byway.load(file(text), strict=True)


def test_unread_sections_are_named(file):
    for path, name in (
        (SAMPLES / "pyntm.csv", "RSVP_LSP_TABLE"),
        (file('{"links": [["x", "y"]], "backup_links": [["y", "z"]]}'), "backup_links"),
    ):
        with pytest.warns(InputWarning, match=f"Sections that were not read: {name}"):
            byway.load(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "weight=Kostn"}, 'no column "Kostn". Did you mean "Kosten"'),
        ({"columns": "wieght=Kosten"}, 'Did you mean "weight"'),
        ({"units": "capacity=furlongs"}, "no unit"),
        ({"directions": "both"}, "paired or separate"),
        ({"strikt": True}, 'Did you mean "strict"'),
        ({"sheet": "Links", "columns": "weight=Kosten", "strict": True}, "--sheet Links fits none"),
    ],
)
def test_a_wrong_option_is_refused(file, options, message):
    with pytest.raises(BywayError, match=message):
        byway.load(file("a,b,Kosten,bw\nx,y,3,4\n"), **options)


@pytest.mark.parametrize("row", ["#DIV/0!", "#DIV/0!,,", "#REF!,y,1", "x,y,#DIV/0!", "#N/A,#N/A,#N/A"])
def test_a_spreadsheets_error_is_no_comment(file, row):
    with pytest.raises(BywayError, match="line 3"):
        byway.load(file(f"a,b,weight\nx,y,1\n{row}\n"))


@pytest.mark.parametrize(
    ("rate", "message"), [("4e6", "1,000,000% or more"), ("0.0001", "No node's demands")]
)
def test_demands_out_of_all_proportion_are_warned_of(cli, file, rate, message):
    done = cli("loads", CASES / "parallel.csv", "--demands", file(f"a,b,demand\nA,B,{rate}\n"))
    assert done.stderr.count(message) == 1 and "--unit demand=" in done.stderr


def test_repetitas_numbers_are_positions_in_its_own_graph_only(file):
    demands = file("DEMANDS 2\nlabel src dest bw\nd 0 1 1000\ne 1 2 2000\n", "d")
    assert byway.load_demands(demands, CASES / "asym.graph", strict=True).mbps[0, 1, 2] == 2
    numbered = byway.load(file("a,b\n2,1\n1,0\n"))
    assert byway.load_demands(demands, numbered, strict=True).mbps[0, 2, 1] == 1
    with pytest.raises(BywayError, match="taken to stand for r1, r2, r3"):
        byway.load_demands(demands, byway.load(CASES / "plain.dot"), strict=True)
    with pytest.raises(BywayError, match="another network"):
        byway.load_demands(demands, "ring:5")


def test_a_pyntm_model_brings_its_demands():
    assert byway.load_demands(SAMPLES / "pyntm.csv", SAMPLES / "pyntm.csv").mbps.sum() == 80


@pytest.mark.parametrize(
    ("text", "options", "link"),
    [
        ("Capacity in Gbit/s\n,x,y\nx,,4\ny,,\n", {}, Link("x", "y", 1, 4000)),
        ("x y\nx 0 4\ny 4 0\n", {"columns": "delay=cells"}, Link("x", "y", delay_ms=4)),
        ("strict graph { x -- y; y -- x [weight=2] }", {}, Link("x", "y", 2)),
        ('digraph { n0 [label=x]; y [label="a router"]; n0 -> y [dir=both] }', {}, Link("x", "y")),
        ('graph { "x:1":p -- "y":"p:2" }', {}, Link("x:1", "y")),
    ],
)
def test_forms_of_matrices_and_dot(file, text, options, link):
    assert byway.load(file(text), strict=True, **options).links == (link,)


@pytest.mark.parametrize(
    "text", [",A,B,C\nA,0,1,1\nB,1,0,1\nC,1,1,0\nSum,2,2,2\n", "A,B,C,\n0,1,1,A\n1,0,1,B\n1,1,0,C\n"]
)
def test_a_misshapen_matrix_is_no_list_of_links(file, text):
    with pytest.raises(BywayError):
        byway.load(file(text))


def test_a_script_runs_only_when_asked_and_takes_arguments(cli, file, tmp_path):
    text = f"from mininet.topo import LinearTopo\nopen({str(tmp_path / 'ran')!r}, 'w')\nprint('hello')\n"
    script = file(text + "topos = {'line': LinearTopo, 'bad': lambda: 1 / 0}\n", "t.py")
    assert cli("info", script).returncode == 2 and not (tmp_path / "ran").exists()
    assert json.loads(cli("info", script, "--custom", "--topo", "line,4", "--json").stdout)["links"] == 3
    assert "several topologies" in cli("info", script, "--custom").stderr
    assert "t.py, line 4: ZeroDivisionError" in cli("info", script, "--custom", "--topo", "bad").stderr


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("*Vertices 2\n1 x\n2 y\n*Edges\n1 2\n", "Pajek"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n", "Matrix Market"),
        ('<?xml version="1.0"?>\n<gexf version="1.2"></gexf>', "GEXF"),
        ("graph LR\n  x --- y\n", "Mermaid"),
        ('r1[0]="A"\nr2[0]="A"\n', "Kathará"),
        ('{"links": [{"src": {"port": "1", "device": "of:1"}, "dst": {"device": "of:2"}}]}', "ONOS"),
        ("hostname r1\nrouter ospf\n", "configuration"),
        ("termination_a_type,termination_a_id\ndcim.interface,1\n", "NetBox"),
        ('{"areas": [{"levels": [{"att-p-ol": "0/0/0"}]}]}', "IS-IS database as JSON"),
    ],
)
def test_other_tools_files_are_refused_by_name(file, text, name):
    with pytest.raises(BywayError, match=f"this is .*{name}"):
        byway.load(file(text))
