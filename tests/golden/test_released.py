"""Holds today's commands against what release c126a23 printed. Fields, columns and flags may be added.

`released/` was recorded by running this file as a script under that release.
"""

import csv
import gzip
import io
import json
import re
import shlex
import shutil
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import typer
import yaml

import byway.cli

HERE = Path(__file__).parent
CASES = yaml.safe_load((HERE / "commands.yaml").read_text())


def observe(line):
    """The command's exit status, its output, and the files in the folder that it filled."""
    words = shlex.split(line.partition(" | ")[0])
    output = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="", write_through=True)
    with redirect_stdout(output), redirect_stderr(io.StringIO()), pytest.raises(SystemExit) as stop:
        byway.cli.main(words)
    text, seen = output.buffer.getvalue().decode(), {"status": stop.value.code or 0}
    if "ovs" in words:
        return seen | {"files": {path.name: path.read_text() for path in sorted(Path(words[-1]).iterdir())}}
    if "--csv" in words:
        rows = csv.DictReader(io.StringIO(text))
        return seen | {"output": [{name: as_number(cell) for name, cell in row.items()} for row in rows]}
    return seen | {"output": json.loads(text) if "--json" in words else text}


def as_number(cell):
    with suppress(ValueError):
        return float(cell)
    return cell


def observe_case(name, folder):
    for path in (*HERE.glob("*.csv"), *(HERE.parent / "stored").iterdir()):
        shutil.copy(path, folder)
    with chdir(folder):
        return {line: observe(line) for line in CASES[name]}


def flags(command=None, name="byway"):
    """For each command, every spelling of its options with the default, and its arguments in order."""
    command = command or typer.main.get_command(byway.cli._group(byway.cli, []))
    if hasattr(command, "commands"):
        return {
            k: v for word, sub in command.commands.items() for k, v in flags(sub, f"{name} {word}").items()
        }
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {flag: str(each.default) for each in options for flag in (*each.opts, *each.secondary_opts)}
    return {name: found | {"arguments": [each.required for each in command.params if each not in options]}}


def assert_kept(released, now, place):
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in now, f"{place}: {key} is gone"
            if key == "notes":
                assert set(value) <= set(now[key]), f"{place}: a note is gone"
            else:
                assert_kept(value, now[key], f"{place} > {key}")
    elif isinstance(released, list):
        assert len(now) == len(released), place
        for at, (old, new) in enumerate(zip(released, now, strict=True)):
            assert_kept(old, new, f"{place} > {at}")
    elif isinstance(released, float):
        assert now == pytest.approx(released, rel=1e-6, abs=1e-9), place
    else:
        assert now == released, place


def with_ttl(rules):
    """The released rules, with the one intended difference: table 1 lowers the TTL of what it forwards.

    That is each IPv4 flow that leads to a group, and each MPLS flow but those that deliver to the host.
    """
    rules = re.sub(r"(?m)^(table=1,.*,ip,.*actions=)(?=group)", r"\1dec_ttl,", rules)
    return re.sub(r"(?m)^(table=1,.*,mpls,.*actions=)(?!pop_mpls:0x080[06])", r"\1dec_mpls_ttl,", rules)


def recorded(name):
    return json.loads(gzip.decompress((HERE / "released" / f"{name}.json.gz").read_bytes()))


def drop_overlay_ties(released, now):
    """A correction: of an overlay's shortest routes, those of fewest underlay hops are now taken."""
    for old, new in zip(released["results"], now["results"], strict=True):
        moved = {"path_length", "path_lengths", "peak_traffic_ratio", "traffic"}
        if old["scheme"] == "ideal":
            assert new["path_length"]["mean"] < old["path_length"]["mean"]
        else:  # Other routes cross other links, and so meet other failures.
            moved |= {"delivered_pairs", "reachability", "connected_reachability", "full_recovery", "worst"}
        assert moved <= new.keys()
        for field in moved:
            del old[field]


def follow_detours_to_their_end(monkeypatch):
    """Undo a correction, so that all else can be compared: a packet now stops at its destination."""
    names = "forwarding.paths.diversion", "forwarding.paths.plan", "dataplane.openflow.mpls.backups"
    for module in [import_module(f"byway.{name}") for name in names]:
        monkeypatch.setattr(module, "up_to", lambda arcs, way, destination: way)


def test_stopping_at_the_destination_only_lowers_the_released_loads(tmp_path, monkeypatch):
    line = next(line for line in CASES["rein"] if "--scheme optimal" in line)
    monkeypatch.setitem(CASES, "rein", [line])
    outputs = (each[line]["output"] for each in (recorded("rein"), observe_case("rein", tmp_path)))
    old, new = ([load for series in output["series"] for load in series["loads"]] for output in outputs)
    assert all(now <= before + 1e-6 for before, now in zip(old, new, strict=True)) and sum(new) < sum(old)


@pytest.mark.parametrize("name", CASES)
def test_commands_print_what_the_release_printed(name, tmp_path, monkeypatch):
    follow_detours_to_their_end(monkeypatch)
    now = observe_case(name, tmp_path)
    for line, released in recorded(name).items():
        if pinned := line.partition(" | ")[2].split():
            assert released["output"].keys() <= now[line]["output"].keys(), line
            released["output"] = {field: released["output"][field] for field in pinned}
        if "--overlay" in line:
            drop_overlay_ties(released["output"], now[line]["output"])
        if "files" in released:
            released["files"] = {file: with_ttl(rules) for file, rules in released["files"].items()}
        assert_kept(released, now[line], line)


def test_every_released_flag_keeps_its_default():
    assert_kept(recorded("flags"), flags(), "flags")


def lab_check_draws():
    from byway.failures.grammar import FailureDomain, failure_sets

    networks = (byway.load("abilene"), byway.load(HERE / "ties.csv"))
    sets = [failure_sets(FailureDomain(each), ["mixed"], samples=24, seed=7)[0] for each in networks]
    return [[[kind, list(failure.links)] for kind, failure in each.with_kinds()] for each in sets]


def test_lab_check_draws_the_released_failures():
    assert lab_check_draws() == recorded("lab-check")


if __name__ == "__main__":
    records = {"flags": flags(), "lab-check": lab_check_draws()}
    for case in sys.argv[1:] or CASES:
        with TemporaryDirectory() as scratch:
            records[case] = observe_case(case, scratch)
    for case, record in records.items():
        (HERE / "released" / f"{case}.json.gz").write_bytes(
            gzip.compress(json.dumps(record).encode(), mtime=0)
        )
