import json

import pytest

from byway.emulation import checking
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.runtime.sandbox import run_sandboxed
from tests.emulation.labs import scenario

pytestmark = pytest.mark.lab


def test_check_finds_no_difference_on_abilene(cli):
    done = cli("lab", "check", "--sets", 24, "--json")
    check = json.loads(done.stdout)
    assert (done.returncode, check["differences"]) == (0, [])
    for tally in check["kinds"].values():
        assert tally["delivered"] + tally["cut_off"] + tally["lost_by_scheme"] == 6 * 11 * 10
    assert check["kinds"]["partitions"]["cut_off"] > 0


def check_with_an_empty_switch(path):
    def start_and_break(experiment, start_lab=checking.start_lab):
        lab, recovery = start_lab(experiment)
        recovery.switches.ofctl(1, "del-flows")
        return lab, recovery

    checking.start_lab = start_and_break
    return checking._check(load_experiment(path, Overrides()).to_data(), [("one", [0]), ("two", [2, 3])])[
        "differences"
    ]


def test_check_notices_a_switch_that_does_not_hold_the_plan(tmp_path):
    differences = run_sandboxed(check_with_an_empty_switch, str(scenario(tmp_path)))
    assert differences and all("were lost" in each["text"] for each in differences)
