import json

import pytest

from byway.emulation.runtime import machine


@pytest.mark.lab
def test_a_ready_machine_passes(cli):
    done = cli("doctor")
    assert done.returncode == 0
    assert "The lab can run here." in done.stdout


def test_every_lack_is_listed_with_one_command_to_install_them(cli, monkeypatch):
    monkeypatch.setattr(machine, "_is_linux", lambda: True)
    monkeypatch.setattr(machine, "_is_root", lambda: False)
    monkeypatch.setattr(machine, "find_program", lambda name: None if name in ("mnexec", "ospfd") else name)
    done = cli("doctor", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["ready"]) == (2, False)
    states = {check["name"]: check["state"] for check in report["checks"]}
    assert [name for name in states if states[name] == "missing"] == ["Root", "Mininet's mnexec", "FRR"]
    assert states["Namespaces"] == "untested"
    assert "frr mininet`" in report["cures"][0]
