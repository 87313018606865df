import json
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import byway
from byway import Link, Network, Node
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.forwarding.layers.selection import Isolation, Lanes, Selection
from byway.report import map_data
from byway.report.plan.page import write_plan_page

HOSTILE = [
    "</script><script>console.log(1)</script>",
    "<img src=x onerror=console.log(2)>",
    "it's $(echo no) `echo no` \\ \"",
    "-rf",
    "2001:db8::1",
    "__proto__",
    "{{ 7 * 7 }} <!-- São Paulo 東京",
]


@pytest.fixture
def view(tab, cli, tmp_path):
    """Opens the page that `byway view` writes for a plan, and returns the plan's file."""

    def opened(plan, name="net.plan"):
        plan.save(tmp_path / name)
        assert cli("view", tmp_path / name).returncode == 0
        tab.open(tmp_path / f"{name}.html")
        return tmp_path / name

    return opened


def way_of(done):
    trace = json.loads(done.stdout)
    return [{"path": trace["path"], "hops": [[hop["link"], hop["tag"]] for hop in trace["hops"]]}]


def test_clicks_give_the_path_of_byway_trace(view, tab, cli):
    network = byway.load("abilene")
    path = view(byway.plan(network))
    link = {str(each): number for number, each in enumerate(network.links)}
    trace = ["trace", path, "Chicago", "Sunnyvale", "--json"]

    tab.click("node", network.index["Chicago"])
    usual = tab.click("node", network.index["Sunnyvale"])["ways"]
    assert usual == way_of(cli(*trace))

    tab.click("link", link["Denver–Kansas City"])
    shown = tab.click("link", link["Indianapolis–Chicago"])
    cuts = ["--fail", "Denver:Kansas City", "--fail", "Indianapolis:Chicago"]
    assert shown["ways"] == way_of(cli(*trace, *cuts)) != usual
    tags = [tag for _, tag in shown["ways"][0]["hops"]]
    assert tab.page.locator("#map .hop").count() == len(tags)
    assert tab.page.locator("#map .badge.tag").all_text_contents() == [str(t) for t in sorted({*tags} - {0})]
    flow = ["--flow", "Chicago:Sunnyvale", "--out", "replay"]
    assert tab.command("replay") == ["lab", "run", "--plan", str(path), *cuts, *flow]

    tab.page.get_by_label("fail it").check()
    shown = tab.click("node", network.index["Houston"])
    assert shown["ways"] == way_of(cli(*trace, *cuts, "--fail-node", "Houston"))
    assert shown["outcome"].endswith("No path to Sunnyvale is left.")

    tab.page.get_by_role("button", name="Repair all").click()
    assert tab.shown()["ways"] == usual


def spoilt_plan(selection, seed):
    """A sound plan's layers under another rule, with holes, loops and random isolated sets."""
    draw = random.Random(seed)
    pairs = draw.choices(list(combinations("abcdefgh", 2)), k=16)
    links = [
        Link(a, b, draw.choice([1, 1, 0.1, 2]), neighbour=draw.choice([None] * 7 + ["X"])) for a, b in pairs
    ]
    network = Network("spoilt", tuple(map(Node, "abcdefghi")), tuple(links))
    sound = byway.plan(network)
    layers = np.full((9, sound.layers + 1, 9), NO_LINK, np.int32)
    for destination in range(9):
        layers[destination, : sound.routes.layer_counts[destination]] = sound.routes[destination]
    for _ in range(60):
        entry = tuple(map(draw.randrange, layers.shape))
        layers[entry] = draw.choice([NO_LINK, *network.incident[entry[2]]])

    def some(count, most):
        return frozenset(draw.sample(range(count), draw.randint(0, most)))

    # Layers that isolate only nodes are ranked in another way.
    isolation = [Isolation(some(9, 5), some(16, 12 * (seed % 2))) for _ in range(sound.layers)]
    return byway.Plan(network, "spoilt", Routes(network, layers), selection, (Isolation(), *isolation))


def random_cases(network, count, most_links):
    draw, nodes = random.Random(0), range(len(network.nodes))
    for _ in range(count):
        down = draw.sample(range(len(network.links)), draw.randint(0, most_links))
        down += [
            link for node in draw.sample(nodes, draw.choice([0, 0, 1, 2])) for link in network.incident[node]
        ]
        yield draw.choice(nodes), draw.choice(nodes), sorted(set(down))


def assert_follows(tab, plan, cases):
    for (source, destination, down), shown in zip(cases, tab.visit(cases), strict=True):
        trace = plan.trace(plan.network.names[source], plan.network.names[destination], down)
        assert shown["ways"] == [{"path": list(trace.path), "hops": [[h.link, h.tag] for h in trace.hops]}]
        first_word = str(trace).splitlines()[-1].split()[0]
        assert shown["outcome"].split()[0] == first_word
        assert ("No path" in shown["outcome"]) == (not trace.connected)


@pytest.mark.parametrize("selection", Selection)
def test_the_map_follows_every_selection_rule(selection, view, tab):
    for seed in (1, 2):
        plan = spoilt_plan(selection, seed)
        view(plan)
        assert_follows(tab, plan, list(random_cases(plan.network, 120, 4)))


def test_the_map_follows_every_entry_tag_in_its_lane(view, tab):
    plan = replace(spoilt_plan(Selection.LATER, 1), lanes=Lanes(2, 4))
    plan = plan.with_entries({pair: {0: 1, 2: 4, 4: 2} for pair in combinations(plan.network.names, 2)})
    view(plan)
    cases = list(random_cases(plan.network, 80, 3))
    for (source, destination, down), shown in zip(cases, tab.visit(cases), strict=True):
        ways = plan.trace_pair(source, destination, frozenset(down)).ways
        assert shown["ways"] == [
            {"path": list(way.path), "hops": [[hop.link, hop.tag] for hop in way.hops]}
            for way in [way for way in ways if way.delivered] or ways
        ]


def test_a_large_network_with_a_hub_stays_exact_and_readable(view, tab):
    ring = [Link(str(node), str(node % 599 + 1)) for node in range(1, 600)]
    spokes = [Link("0", str(node)) for node in range(1, 600, 2)]  # More than one byte can number.
    network = Network("wheel", tuple(Node(str(node)) for node in range(600)), (*ring, *spokes))
    plan = byway.plan(network, survive_links=1)
    view(plan)
    assert_follows(tab, plan, list(random_cases(network, 6, 60)))
    boxes = tab.page.evaluate(
        "[...document.querySelectorAll('#map .labels text')].map((t) => t.getBBox())"
        ".map(({x, y, width}) => [x, y, width])"
    )
    assert len(boxes) > 3
    for (x, y, width), (other_x, other_y, other_width) in combinations(boxes, 2):
        assert abs(y - other_y) >= 12 or x + width <= other_x or other_x + other_width <= x
    assert "too large to replay" in tab.text("#commands")


def test_hostile_names_stay_text_in_the_page_and_in_its_commands(view, tab, cli):
    links = [Link(a, b, srlgs=(a,)) for a, b in [*combinations(HOSTILE, 2), HOSTILE[:2]]]
    network = Network(HOSTILE[0], tuple(map(Node, HOSTILE)), tuple(links))
    path = view(byway.plan(network, survive_links=1), "a 'plan' $HOME")
    assert tab.text("h1") == HOSTILE[0]
    assert tab.page.locator("img").count() == 0
    for source, destination in [(0, 1), (3, 2), (4, 6)]:
        tab.open(
            path.with_name(f"{path.name}.html"),
            f"#from={source}&to={destination}&links=0,11,19&nodes=5&srlgs=1",
        )
        assert tab.shown()["ways"] == way_of(cli("trace", "--json", *tab.command("trace")[1:]))
        assert tab.command("replay")[-4:-2] == ["--flow", f"{HOSTILE[source]}:{HOSTILE[destination]}"]


def test_parallel_links_are_clicked_and_named_apart(view, tab):
    view(
        byway.plan(Network("pair", (Node("a"), Node("b")), (Link("a", "b"), Link("b", "a"), Link("a", "b"))))
    )
    tab.click("link", 0)
    assert [link for link, _ in tab.click("link", 2)["ways"][0]["hops"]] == [1]
    assert tab.command("trace")[-4:] == ["--fail", "0", "--fail", "2"]


def test_the_keyboard_alone_picks_ends_and_fails_a_link(view, tab):
    network = byway.load("abilene")
    plan = byway.plan(network)
    view(plan)
    keyboard = tab.page.keyboard
    tab.page.locator("#source").focus()
    for field, label in (("source", "Seattle"), ("destination", "Atlanta"), ("victim", "Seattle–Denver")):
        # Typing the name would depend on the time between the keys.
        keyboard.press("Home")
        for _ in range(tab.page.locator(f"#{field} option").all_text_contents().index(label)):
            keyboard.press("ArrowDown")
        keyboard.press("Tab")
    keyboard.press("Enter")
    assert tab.shown()["ways"][0]["path"] == list(plan.trace("Seattle", "Atlanta", ["Seattle:Denver"]).path)
    keyboard.press("Tab")
    keyboard.press("Enter")
    assert tab.shown()["ways"][0]["path"] == list(plan.trace("Seattle", "Atlanta").path)


def test_clicks_still_hit_after_zooming_on_a_narrow_screen(view, tab):
    network = byway.load("abilene")
    view(byway.plan(network))
    assert not tab.overflows(340)
    tab.page.get_by_role("button", name="All", exact=True).click()
    (seattle_x, seattle_y), (houston_x, houston_y) = (
        tab.place("node", network.index[n]) for n in ("Seattle", "Houston")
    )
    assert seattle_x < houston_x and seattle_y < houston_y
    tab.page.locator("#map").press("+")
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    assert tab.place("node", network.index["Seattle"])[0] < seattle_x
    assert tab.click("node", network.index["Denver"])["ways"][0]["path"][0] == "Denver"


def test_the_address_keeps_the_case_and_ignores_nonsense(view, tab):
    path = view(byway.plan(byway.load("abilene")))
    opening = tab.shown()
    changed = tab.click("link", opening["ways"][0]["hops"][0][0])
    tab.page.reload()
    assert tab.shown() == changed != opening
    tab.open(path.with_name("net.plan.html"), "#from=99&to=x&links=-1,1e9&flow=0&phase=0")
    assert tab.shown() == opening


def test_a_lone_node_has_a_page(view, tab):
    view(byway.plan(Network("lone", (Node("a"),), ())))
    tab.page.get_by_role("button", name="Fail").click()
    assert tab.shown()["outcome"] == "Delivered to a in 0 hops."


def test_a_network_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(map_data, "MAX_NODES", 10)
    plan = byway.plan(byway.load("abilene"))
    with pytest.raises(byway.BywayError, match=r"11 nodes.*byway trace"):
        write_plan_page(plan, tmp_path / "plan", tmp_path / "page.html")
