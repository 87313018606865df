"""The guide's scheme, registered in this process and as an installed package."""

import json
import re
import sys
from pathlib import Path

import pytest

import byway
from byway.schemes import registry
from tests.brute_force import Walker

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/guides/own-scheme.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
ENTRY_POINTS = """[byway.schemes]
spread = spread:spread
broken = broken_scheme:build
quits = quitting_scheme:build
absent = spread:nothing
constant = spread:__name__
proven = broken_scheme:build
"""


@pytest.fixture(autouse=True)
def fresh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    yield
    registry._installed.cache_clear()
    sys.modules.pop("spread", None)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    info = tmp_path / "site" / "my_schemes-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-schemes\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (info.parent / "spread.py").write_text("from __future__ import annotations\n" + BLOCKS[0])
    (info.parent / "broken_scheme.py").write_text("def build(:\n")
    (info.parent / "quitting_scheme.py").write_text("raise SystemExit(3)\n")
    monkeypatch.syspath_prepend(info.parent)


def test_the_guide_runs_and_makes_the_plan_that_was_once_packed_by_hand(capsys):
    exec("\n".join(BLOCKS), {"__name__": __name__})
    assert capsys.readouterr().out.endswith("\n5\n")
    plan = byway.load_plan("spread.plan")
    assert (plan.scheme, plan.layers, plan.guarantee) == ("spread", 3, None)
    assert plan.verify(links=1).holds == Walker(plan).survives(links=1)
    by_hand = byway.load_plan(ROOT / "tests/stored/own-scheme-plan-1.json")
    assert (by_hand.scheme, by_hand.layers, by_hand.network) == ("mine", 3, plan.network)
    assert by_hand.verify(links=1).holds == Walker(by_hand).survives(links=1)


def test_an_installed_scheme_works_in_every_command(installed, cli):
    done = cli("plan", "ring:6", "-o", "p", "--scheme", "spread:penalty=50", "--layers", 2, "--json")
    assert (done.returncode, json.loads(done.stdout)["scheme"], json.loads(done.stdout)["layers"]) == (
        0,
        "spread",
        2,
    )
    assert cli("verify", "p", "--links", 1).returncode == (not Walker(byway.load_plan("p")).survives(links=1))
    assert "Delivered" in cli("trace", "ring:6", "0", "2", "--scheme", "spread").stdout
    assert cli("export", "p", "--format", "ovs", "-o", "rules").returncode == 0
    assert cli("view", "p", "-o", "p.html").returncode == 0
    assert cli("update", "p", "-o", "q", "--add-link", "0:3").returncode == 0
    assert byway.load_plan("q").details["options"] == {"layers": 2, "penalty": 50.0}
    done = cli("evaluate", "ring:6", "--scheme", "spread:layers=2", "--failures", "links:1")
    assert done.returncode == 0 and "spread:layers=2" in done.stdout


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("broken", "SyntaxError.*uninstall the package my-schemes"),
        ("quits", "SystemExit"),
        ("absent", "spread:nothing"),
        ("constant", "not a function"),
        ("spraed", 'Did you mean "spread"'),
        ("spread:layers=many", '--layers is "many". Give a whole number'),
        ("spread:penalti=1", 'Did you mean "penalty"'),
    ],
)
def test_a_broken_package_harms_no_other_scheme(installed, cli, name, message):
    done = cli("plan", "ring:4", "-o", "p", "--scheme", name)
    assert done.returncode == 2 and re.search(message, done.stderr) and not Path("p").exists()
    assert byway.plan("ring:4").guarantee.links == 2
    assert byway.plan("ring:4", scheme="spread").layers == 3


def test_a_registered_function_gets_its_options_and_the_seed():
    calls = []

    def build(network, depth: int, eager=False, seed=0):
        calls.append((depth, eager, seed))
        return byway.plan(network, survive_links=1)

    byway.register_scheme("mine", build)
    plan = byway.plan("ring:4", scheme="mine:depth=3,eager", seed=7)
    assert (plan.scheme, calls) == ("mine", [(3, True, 7)])
    with pytest.raises(byway.BywayError, match="needs depth"):
        byway.plan("ring:4", scheme="mine")


def test_a_guarantee_asked_of_a_registered_scheme_is_checked():
    byway.register_scheme("plain", lambda network: byway.plan(network, scheme="none"))
    assert byway.plan("ring:4", scheme="plain", survive_links=0).guarantee.links == 0
    with pytest.warns(UserWarning, match="plain does not hold"):
        assert byway.plan("ring:4", scheme="plain", survive_links=1).guarantee is None


@pytest.mark.parametrize(
    ("name", "build", "message"),
    [
        ("proven", lambda network: None, "of its own"),
        ("a:b", lambda network: None, "cannot name a scheme"),
        ("mine", lambda: None, "takes a network"),
        ("mine", lambda network, overlay=1: None, "Rename the parameter"),
        ("mine", lambda network: {}, "returned a dict"),
    ],
)
def test_what_cannot_be_a_scheme_is_refused(name, build, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.register_scheme(name, build)
        byway.plan("ring:4", scheme=name)


def test_options_may_be_any_objects_but_then_an_update_cannot_plan_anew(cli):
    def build(network, pick: "OnlyForTypeCheckers" = min):  # noqa: F821
        return byway.plan(network, survive_links=pick(0, 1))

    byway.register_scheme("picky", build)
    byway.plan("ring:4", scheme="picky", pick=max).save("p")
    assert byway.load_plan("p").guarantee.links == 1
    for path in ("p", ROOT / "tests/stored/own-scheme-plan-1.json"):
        done = cli("update", path, "-o", "q", "--add-node", "new")
        assert done.returncode == 2 and "Run the program that made it" in done.stderr
