"""The scripts in emulation/, on a tiny project and with a stand-in for apt."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the set-up is for Linux")
SCRIPTS = Path(__file__).parents[2] / "emulation"
NOBODY = 65534

# Stands in for Python where the set-up makes an environment, and for that environment's pip.
PYTHON = r"""#!/bin/sh
case "$*" in
    -V) echo Python 3.12.0 ;;
    *sys.executable*) echo "$0" ;;
    "-m venv --clear "*) rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
    "-m pip "*)
        [ -z "$PIP_FAILS" ] || exit 1
        printf '#!/bin/sh\nprintf "%%s\\n" "$@"; exit 1\n' >"${0%/*}/byway"; chmod +x "${0%/*}/byway" ;;
    "-m pytest"*) mkdir -p .pytest_cache; echo "$*"; [ "$4" != "$FAILING_TESTS" ] ;;
esac
"""


def write_program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    root = tmp_path / "my clone"
    shutil.copytree(SCRIPTS, root / "emulation", ignore=shutil.ignore_patterns("__pycache__"))
    (root / "pyproject.toml").write_text("one")
    write_program(tmp_path / "bin" / "python3", PYTHON)
    monkeypatch.setenv("BYWAY_PYTHON", str(tmp_path / "bin" / "python3"))
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    return root


def provision(clone, *arguments, missing=(), netem=False, jammy=False):
    """Run provision.sh where the `missing` programs are not installed, and apt only says what it is asked."""
    script = f"""
        source "$1"; shift
        have() {{ [[ " {" ".join(missing)} " != *" $1 "* ]]; }}
        has_netem() {{ {str(netem).lower()}; }}
        is_ubuntu_22_04() {{ {str(jammy).lower()}; }}
        install_packages() {{ echo "apt: $*" >&2; }}
        main "$@"
    """
    command = ["bash", "-c", script, "bash", clone / "emulation" / "provision.sh", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("arguments", "netem", "packages"),
    [
        ([], False, "iproute2 mininet"),
        (["--with", "frr"], False, "frr iproute2 mininet"),
        (["--with", "delay"], False, "iproute2 mininet vde-wirefilter"),
        (["--with", "delay"], True, "iproute2 mininet"),
        (["--with", "linux"], False, "bird2 iproute2 mininet"),
        (["--with", "dev"], True, "bird2 frr iproute2 mininet vde-wirefilter"),
    ],
)
def test_only_what_is_missing_and_wanted_is_installed(clone, arguments, netem, packages):
    done = provision(
        clone, *arguments, missing=["ip", "tc", "mnexec", "ospfd", "wirefilter", "bird"], netem=netem
    )
    assert f"apt: {packages}\n" in done.stderr
    assert done.stdout == f"{clone}/.venv-lab\n"


def test_python_packages_are_installed_again_only_when_the_project_changes(clone):
    assert "installing byway[dev] " in provision(clone, "--with", "dev").stderr
    assert provision(clone).stderr == ""
    (clone / "pyproject.toml").write_text("two")
    assert "installing byway " in provision(clone).stderr
    assert "installing byway[dev] " in provision(clone, "--with", "dev").stderr
    assert provision(clone, "--with", "dev").stderr == ""


def test_a_moved_clone_gets_a_new_environment(clone):
    provision(clone)
    assert "making a virtual environment" in provision(clone.rename(clone.with_name("moved"))).stderr


def test_a_failed_installation_is_tried_again(clone, monkeypatch):
    monkeypatch.setenv("PIP_FAILS", "yes")
    failed = provision(clone)
    assert (failed.returncode, failed.stdout) == (2, "")
    monkeypatch.delenv("PIP_FAILS")
    assert "installing byway " in provision(clone).stderr


def test_an_old_python_is_refused_before_anything_is_installed(clone):
    for name in ("python3", "python3.11", "python3.12", "python3.13"):
        write_program(clone.parent / "bin" / name, '#!/bin/sh\n[ "$1" = -V ] && echo Python 3.10.12\n')
    done = provision(clone, missing=["mnexec"])
    assert done.returncode == 2
    assert "needs Python 3.11 or newer, and this machine has Python 3.10.12" in done.stderr
    assert "apt: " not in done.stderr
    assert "apt: mininet python3.11-venv" in provision(clone, missing=["mnexec"], jammy=True).stderr


@pytest.mark.parametrize("arguments", [["--with"], ["--with", "ospf"], ["--tests"]])
def test_bad_arguments_are_refused(clone, arguments):
    assert provision(clone, *arguments).returncode == 2
    assert not (clone / ".venv-lab").exists()


@pytest.mark.lab
def test_failing_tests_fail_the_command_and_leave_nothing_of_roots(clone, monkeypatch):
    monkeypatch.setenv("FAILING_TESTS", "trace")
    os.chown(clone, NOBODY, NOBODY)
    done = provision(clone, "--test", "-k", "trace")
    assert (done.returncode, done.stdout) == (1, "-m pytest -k trace\n")
    assert {path.stat().st_uid for path in [*clone.glob(".*"), *clone.glob(".*/**/*")]} == {NOBODY}


@pytest.mark.parametrize(("failing", "status"), [("none", 0), ("not lab", 1), ("lab", 1)])
def test_the_labs_tests_run_after_the_others_and_either_can_fail(clone, monkeypatch, failing, status):
    monkeypatch.setenv("FAILING_TESTS", failing)
    done = provision(clone, "--test")
    first, second = done.stdout.splitlines()
    assert done.returncode == status
    assert "-m not lab --numprocesses" in first and "-m lab" in second and "--numprocesses" not in second


def test_run_hands_its_arguments_and_the_exit_status_through(clone):
    provision(clone)
    write_program(clone / "emulation" / "provision.sh", f"echo '{clone}/.venv-lab'")
    as_root = (
        "import os, runpy, sys; os.geteuid = lambda: 0; runpy.run_path(sys.argv.pop(1), None, '__main__')"
    )
    command = [sys.executable, "-c", as_root, clone / "emulation" / "run.py", "--fail", "New York:Chicago"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()) == (1, ["lab", "run", "--fail", "New York:Chicago"])


@pytest.fixture
def run(clone):
    return runpy.run_path(str(clone / "emulation" / "run.py"))


def test_run_without_root_says_what_to_type(run, monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: NOBODY)
    monkeypatch.setattr(sys, "argv", ["emulation/run.py"])
    with pytest.raises(SystemExit, match="2"):
        run["main"](["--fail", "New York:Chicago"])
    assert "sudo python3 emulation/run.py --fail 'New York:Chicago'" in capsys.readouterr().err


def test_arguments_and_scenarios_call_for_optional_parts(run, tmp_path):
    scenario = tmp_path / "mine.yaml"
    scenario.write_text("# delays: true\nscheme: ospf\n")
    assert run["features"](["--out", str(tmp_path / "x"), "y" * 5000]) == []
    assert run["features"](["--scheme=ospf", "--delays"]) == ["frr", "delay"]
    assert run["features"]([str(scenario)]) == ["frr"]
    assert run["features"](["--datapath", "linux"]) == run["features"](["--scheme=proven@linux"]) == ["linux"]


@pytest.mark.parametrize(
    ("package", "call", "status", "passed_on"),
    [
        ("frr", "invoke-rc.d frr start", 0, ""),
        ("bird2", "deb-systemd-invoke start bird.service", 0, ""),
        ("frr", "deb-systemd-helper --quiet was-enabled frr.service", 1, ""),
        ("frr", "deb-systemd-helper update-state frr.service", 0, "update-state frr.service"),
        ("iperf3", "update-rc.d iperf3 defaults", 0, "iperf3 defaults-disabled"),
        ("dbus", "invoke-rc.d dbus start", 0, "dbus start"),
    ],
)
def test_only_the_labs_own_services_are_kept_off(tmp_path, package, call, status, passed_on):
    program = call.split()[0]
    write_program(tmp_path / "stand-ins" / program, (SCRIPTS / "keep-services-off.sh").read_text())
    write_program(tmp_path / "system" / program, '#!/bin/sh\necho "$*"\n')
    environment = {"PATH": f"{tmp_path}/stand-ins:{tmp_path}/system", "DPKG_MAINTSCRIPT_PACKAGE": package}
    done = subprocess.run(call.split(), env=environment, capture_output=True, text=True, timeout=20)
    assert (done.returncode, done.stdout.strip()) == (status, passed_on)
