import os
import signal
import subprocess
import threading
from pathlib import Path

import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.runtime.lab import Lab
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.startup import start_lab
from byway.errors import BywayError
from byway.tools.namespaces import OWN_NAMESPACE, run_in
from byway.tools.pcapng import read_frames
from tests.emulation.labs import (
    BYWAY,
    ONE_ATTEMPT,
    leaving_nothing,
    machine_state,
    paths,
    results_of,
    scenario,
)

pytestmark = pytest.mark.lab

CUT = 'timeline: [{at: 200ms, fail: {links: "A:B"}}]'
SHORT, LONG = "duration: 600ms", "duration: 60s"


def test_two_labs_run_at_once_and_leave_their_files_to_the_user_who_called_sudo(tmp_path):
    path, sudo = scenario(tmp_path, CUT, SHORT), {"SUDO_UID": "4321", "SUDO_GID": "4322"}
    with (
        leaving_nothing(
            "run", path, *ONE_ATTEMPT, "--out", tmp_path / "new" / "one", environment=sudo
        ) as one,
        leaving_nothing("run", path, "--fail", "B:C", *ONE_ATTEMPT, "--out", tmp_path / "two") as two,
    ):
        assert (one.finish(), two.finish()) == (0, 0), one.output + two.output
        assert not one.processes()
    assert paths(results_of(tmp_path / "new" / "one")["flows"][0]) == ["ABC", "AEDC"]
    assert paths(results_of(tmp_path / "two")["flows"][0]) == ["ABC", "ABAEDC"]
    made = [tmp_path / "new", *(tmp_path / "new").rglob("*")]
    assert {(path.stat().st_uid, path.stat().st_gid) for path in made} == {(4321, 4322)}
    assert len(made) == 7 and tmp_path.stat().st_uid == 0


def test_ctrl_c_keeps_what_was_measured(tmp_path):
    with leaving_nothing("run", scenario(tmp_path, CUT, LONG), "--out", tmp_path) as lab:
        lab.until("fail A–B")
        lab.process.send_signal(signal.SIGINT)
        assert lab.finish() == 130
    results = results_of(tmp_path)
    assert results["verdict"] == "interrupted" and results["flows"][0]["path_before"] == list("ABC")
    assert any(read_frames(tmp_path / results["captures"][0])) and "Traceback" not in lab.output


def test_ctrl_c_while_the_lab_starts(tmp_path):
    with leaving_nothing("run", "--out", tmp_path) as lab:
        lab.until("Starting")
        lab.process.send_signal(signal.SIGINT)
        assert lab.finish() == 130
    assert "Traceback" not in lab.output and not any(tmp_path.iterdir())


def fail_while_another_node_waits(path):
    def work(node):
        if node == 0:
            waiting.wait()
            raise BywayError("node 0 did not start")
        waiting.set()
        threading.Event().wait()

    waiting = threading.Event()
    Lab(load_experiment(path, Overrides()).network).for_each_node(work)


@pytest.mark.timeout(60)
def test_a_start_that_fails_does_not_wait_for_the_other_nodes(tmp_path):
    with pytest.raises(BywayError, match="node 0 did not start"):
        run_sandboxed(fail_while_another_node_waits, str(scenario(tmp_path)))


@pytest.mark.parametrize("victim", ["the command", "the lab's first process"])
def test_kill_9_leaves_only_the_capture_and_the_earlier_results(tmp_path, victim):
    (tmp_path / "results.json").write_text("earlier")
    with leaving_nothing("run", scenario(tmp_path, CUT, LONG), "--out", tmp_path) as lab:
        lab.until("fail A–B")
        (capture,) = tmp_path.glob("unfinished-*/lab.pcapng")
        wait_until(
            lambda: any(frame.interface.name == "events" for frame in read_frames(capture)), "the mark"
        )
        os.kill(lab.process.pid if victim == "the command" else lab.lab_id(), signal.SIGKILL)
        assert lab.finish() != 0
    assert "Traceback" not in lab.output and any(read_frames(capture))
    assert (tmp_path / "results.json").read_text() == "earlier"


def test_a_stalled_machine_is_reported_and_the_run_repeated(tmp_path):
    with leaving_nothing("run", scenario(tmp_path, CUT, "duration: 1200ms"), "--out", tmp_path) as lab:
        for _ in range(3):
            lab.until("fail A–B")
            # Freezing the lab for a while is the fault under test.
            pids = " ".join(str(pid) for pid in lab.processes() if pid != lab.process.pid)
            subprocess.run(["sh", "-c", f"kill -STOP {pids}; sleep 0.1; kill -CONT {pids}"], check=False)
        lab.finish()
    assert lab.output.count("Trying again") == 2 and "not measured" in lab.output
    assert "late" in results_of(tmp_path)["disturbances"][0]


def run_on_a_small_disk(path, folder):
    run_in(OWN_NAMESPACE, "mount", "-t", "tmpfs", "-o", "size=32k", "tmpfs", folder)
    Path(folder, "results.json").write_text("earlier")
    done = subprocess.run(
        [*BYWAY, "lab", "run", path, *ONE_ATTEMPT, "--out", folder], capture_output=True, text=True
    )
    (capture,) = Path(folder).glob("unfinished-*/lab.pcapng")
    return (
        done.returncode,
        done.stderr,
        Path(folder, "results.json").read_text(),
        len(list(read_frames(capture))),
    )


def test_a_full_disk_is_named_and_loses_nothing(tmp_path):
    (tmp_path / "disk").mkdir()
    path = scenario(tmp_path, CUT, SHORT)
    status, said, earlier, frames = run_sandboxed(run_on_a_small_disk, str(path), str(tmp_path / "disk"))
    assert status == 2 and "No space left on device" in said and "Traceback" not in said
    assert earlier == "earlier" and frames > 50


def run_beside_another_mininet(path, folder):
    """The outer lab stands for the user's own: the same names, in the folders and port that are usual."""
    lab, recovery = start_lab(load_experiment(path, Overrides(settings={"controller": "running"})))

    def state():
        flows = [recovery.switches.ofctl(node, "dump-flows", "--no-stats") for node in range(5)]
        return machine_state(), flows, sorted(os.listdir("/run/openvswitch")), recovery.controller.connected

    before = state()
    subprocess.run(
        [*BYWAY, "lab", "run", path, *ONE_ATTEMPT, "--out", folder], check=True, capture_output=True
    )
    assert state() == before
    return run_in(lab.map.host_namespace(0), "ping", "-c1", "-w10", lab.map.addresses[2])


def test_a_users_own_open_vswitch_and_mininet_are_not_disturbed(tmp_path):
    assert "1 received" in run_sandboxed(
        run_beside_another_mininet, str(scenario(tmp_path, CUT, SHORT)), str(tmp_path)
    )
