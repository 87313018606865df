"""byway under a memory cap, in a read-only install, and beside the caller's own solver."""

import base64
import json
import os
import resource
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import highspy
import pytest

import byway
from byway.linear_program import Program


@pytest.fixture
def plan(tmp_path):
    byway.plan("ring:4").save(tmp_path / "plan.json")
    return tmp_path / "plan.json"


def capped(*words):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (900 << 20, 900 << 20))

    command, environment = (
        [sys.executable, "-m", "byway", *words],
        {**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )
    return subprocess.run(command, preexec_fn=cap, env=environment, capture_output=True, text=True)


def test_a_small_plan_is_read_under_a_memory_cap(plan):
    done = capped("export", plan, "--format", "wiring")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("entry", "count", "message"), [("[],", 30_000_000, "limit"), ("0,", 3_000_000, "routes.0 is damaged")]
)
def test_a_vast_plan_is_refused_under_a_memory_cap(plan, entry, count, message):
    plan.write_text(plan.read_text().replace('"routes": [', '"routes": [' + entry * count))
    done = capped("verify", plan)
    plan.unlink()
    assert done.returncode == 2 and message in done.stderr, done.stderr


def test_millions_of_layers_are_refused(plan):
    routes = [base64.b64encode(zlib.compress(bytes(4 * 8_000_000))).decode()] * 4
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"routes": routes}))
    with pytest.raises(byway.BywayError, match=r"routes\.0 is damaged"):
        byway.load_plan(plan)


def test_kernels_compile_where_neither_the_package_nor_the_home_can_be_written(tmp_path):
    package = shutil.copytree(
        Path(byway.__file__).parent, tmp_path / "byway", ignore=lambda *_: ["__pycache__"]
    )
    for folder, _, _ in os.walk(package):
        Path(folder, "__pycache__").touch()  # No folder can be made in a file's place, not even by root.
    script = "import numba, byway.topology.kernels as paths; print(paths.joined.stats.cache_path)"
    environment = {"HOME": os.devnull, "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.startswith(str(tmp_path / "byway-kernels-")), done.stderr


def solved(factor=1.0, least=2.0):
    program = Program()
    x = program.variables(1)
    program.add(program.rows(1, lower=least), x, factor)
    program.minimise((x, 1.0))
    return program.solve()[0]


def test_the_caller_may_use_the_solver_with_other_threads_before_and_after():
    for threads in (2, 3):
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", threads)
        own.addVar(0, 1)
        assert own.run() == highspy.HighsStatus.kOk
        assert solved() == 2


@pytest.mark.parametrize("values", [{"factor": 1e16}, {"factor": float("nan")}, {"least": 1e30}])
def test_a_row_that_the_solver_refuses_is_an_error(values):
    with pytest.raises(byway.BywayError, match="refused"):
        solved(**values)
