import pytest

import byway
from byway.report.loads.page import write_loads_page
from tests.forwarding.plain_loads import ecmp_by_networkx

DRAWN = "arcs => arcs.map(({dataset}) => [+dataset.arc, +dataset.load])"


def test_a_click_fails_a_link_and_shows_the_loads_without_it(tab, tmp_path):
    network = byway.load("abilene")
    demands = byway.load_demands("gravity", network)
    loads = byway.loads(network, demands, links=2)
    write_loads_page(loads, tmp_path / "page.html")
    tab.open(tmp_path / "page.html")

    def check(*failed):
        down = [link in failed for link in range(len(network.links))]
        (mbps,), (lost,) = ecmp_by_networkx(network, demands.mbps, down)
        expected = {
            arc: mbps[arc] / way.capacity_mbps for arc, way in enumerate(loads.links) if not down[way.link]
        }
        assert dict(tab.page.locator("[data-arc]").evaluate_all(DRAWN)) == pytest.approx(expected, rel=1e-6)
        outcome = tab.shown()["outcome"]
        assert f"at {max(expected.values()):.1%}" in outcome
        assert (f"{lost:,.0f} Mbit/s has no path" if lost else "No traffic is cut off") in outcome

    first, second = loads.splits[0].failed_links
    third = min(set(range(3)) - {first, second})
    check()
    tab.click("link", first)
    check(first)
    tab.click("link", second)
    check(first, second)
    assert "holds no loads for this failure" in tab.click("link", third)["outcome"]
    assert "--links 3" in tab.shown()["outcome"] and not tab.page.locator("[data-arc]").count()
    tab.click("link", first)
    check(second, third)
    tab.page.locator("#case").select_option(index=2)
    check(*loads.worst_failures[0].failed_links)
    assert not tab.overflows(360)


def test_names_stay_text_and_a_failed_node_and_drops_are_shown(tab, tmp_path):
    names = ["</script><b>", "a&b", "c", "d"]
    links = tuple(
        byway.Link(a, b, capacity_mbps=10) for a, b in zip(names, names[1:] + names[:1], strict=True)
    )
    network = byway.Network("<i>ring", tuple(map(byway.Node, names)), links)
    demands = {(names[0], "a&b"): 4, ("c", "d"): 7}
    write_loads_page(byway.loads(network, demands, scheme="none", links=1, nodes=1), tmp_path / "page.html")
    tab.open(tmp_path / "page.html")
    assert "drops traffic" in tab.text(".verdict.doubt")
    assert "</script><b>→a&b, at 40.0%" in tab.click("node", 2)["outcome"]
    tab.click("node", 2)
    assert "drops 4 Mbit/s" in tab.click("link", 0)["outcome"]
