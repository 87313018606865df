import json
import zlib
from base64 import b64encode
from pathlib import Path

import pytest
from hypothesis import given

import byway
from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.selection import Isolation, Selection
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker

STORED = Path(__file__).parents[2] / "stored"


@given(plan=arbitrary_plans())
def test_a_plan_comes_back_as_it_was_saved(tmp_path_factory, plan):
    path = tmp_path_factory.getbasetemp() / "round-trip.plan"
    plan.save(path)
    loaded = byway.load_plan(str(path))
    assert (loaded.network, loaded.selection, loaded.isolation) == (
        plan.network,
        plan.selection,
        plan.isolation,
    )
    assert Walker(loaded).tables == Walker(plan).tables


def test_a_proven_plan_of_version_1_opens():
    plan = byway.load_plan(STORED / "plan-v1.json")
    assert (plan.scheme, plan.guarantee, plan.details["seed"]) == ("proven", Guarantee(links=1, srlgs=1), 7)
    assert plan.network.links[0] == byway.Link("a", "b", 1.0, 1000.0, 2.5, ("duct",))
    assert plan.network.links[5].neighbour == "AS1"
    assert Walker(plan).survives(links=1, srlgs=1)
    assert plan.trace("a", "b", [0]).path == ("a", "d", "c", "b")


def test_a_plan_of_version_1_with_isolated_sets_opens():
    plan = byway.load_plan(STORED / "plan-isolating-v1.json")
    assert (plan.selection, plan.guarantee) == (Selection.ISOLATING, None)
    assert plan.isolation == (Isolation(), Isolation(nodes=frozenset({2}), links=frozenset({0})))
    assert plan.table(1) == {(0, 0): ((0, 0), (2, 1)), (2, 0): ((1, 0),), (2, 1): ((1, 1),)}


def packed(content):
    return b64encode(zlib.compress(bytes(content))).decode()


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("version", 3, "Upgrade byway"),
        ("network", None, "network is damaged"),
        ("network", {"name": "empty", "nodes": [], "links": []}, "routes.0 is damaged"),
        ("selection", "psychic", "selection is damaged"),
        ("guarantee", {"links": -1, "nodes": 0, "srlgs": 0}, "guarantee.links is damaged"),
        ("isolation", [], "differ in their number of layers"),
        ("isolation", [{"nodes": [3], "links": []}] * 2, "isolation.0 is damaged"),
        ("isolation", [{"nodes": [], "links": [-1]}] * 2, "isolation.0.links.0 is damaged"),
        ("routes", [], "every destination"),
        ("routes", ["é"], "routes.0 is damaged"),
        ("routes", [b64encode(b"plain").decode()], "routes.0 is damaged"),
        ("routes", [packed([])], "routes.0 is damaged"),
        ("routes", [packed([1, 1])], "routes.0 is damaged"),
        ("routes", [packed([1, 1, 3])], "routes.0 is damaged"),
        ("routes", [packed([1, 1, 1])[:-4]], "routes.0 is damaged"),
        ("routes", [packed(3 * 12_000_000)], "routes.0 is damaged"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_damage_is_named(tmp_path, field, value, message):
    path = tmp_path / "damaged.plan"
    path.write_text(json.dumps(json.loads((STORED / "plan-isolating-v1.json").read_text()) | {field: value}))
    with pytest.raises(byway.BywayError, match=f"damaged.plan: .*{message}"):
        byway.load_plan(path)


def test_a_plan_of_version_2_keeps_each_direction():
    plan = byway.load_plan(STORED / "plan-v2.json")
    assert plan.network.links[0].directions == ((1, 10, 5), (30, 2, 9))
    assert (plan.trace("p", "q").path, plan.trace("q", "p").path) == (("p", "q"), ("q", "r", "p"))


@pytest.mark.parametrize(
    ("source", "overlay", "version"),
    [("ring:3", None, 1), (STORED / "network-2.yaml", None, 2), (STORED / "network-2.yaml", "er:2,1", 2)],
)
def test_only_unequal_directions_need_version_2(tmp_path, source, overlay, version):
    byway.plan(source, overlay=overlay).save(tmp_path / "p")
    assert json.loads((tmp_path / "p").read_text())["version"] == version
