import doctest
import os
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest
import typer

import byway.cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "byway").rglob("*.py"))
    if ">>> " in path.read_text()
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_are_true(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed


def follow_the_tutorial(folder, takes):
    """What those of its blocks print for which `takes(block)` is true."""
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/guides/tutorial.md").read_text(), re.DOTALL)
    said = ""
    for block in filter(takes, blocks):
        # The test is root already, and only the lab's commands use sudo.
        script = f'sudo() {{ "$@" --attempts 1 --probe-interval 10ms; }}\n{block}'
        done = subprocess.run(
            ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == ("# exits 1" in block), block + done.stdout + done.stderr
        said += done.stdout
    return said


def needs_the_lab(block):
    return "sudo " in block or "byway capture" in block


def test_the_tutorial_runs_as_written(tmp_path):
    said = follow_the_tutorial(tmp_path, lambda block: not needs_the_lab(block))
    assert "bypass through" in said and (tmp_path / "strong.html").exists()


@pytest.mark.lab
def test_the_tutorials_steps_in_the_lab_run_as_written(tmp_path):
    said = follow_the_tutorial(tmp_path, lambda block: needs_the_lab(block) or "-o plan.json" in block)
    assert "Chicago [tag 1] > New York" in said and (tmp_path / "cut" / "report.html").exists()


def command_lines(page):
    text = page.read_text().replace("\\\n", " ")
    code = re.findall(r"```(?:sh|console)\n(.*?)```", text, re.DOTALL) + re.findall(r"(?m)^    \S.*", text)
    return re.findall(r"(?m)^\s*(?:\$ |sudo )?byway (.*)", "\n".join(code))


@pytest.mark.parametrize("line", sorted({line for page in PAGES for line in command_lines(page)}))
def test_the_commands_shown_have_the_options_shown(line):
    words = shlex.split(line, comments=True)
    command = typer.main.get_command(byway.cli._group(byway.cli, words))
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    known = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert [word for word in words if word.startswith("-") and word not in known] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page_and_the_reference_every_command():
    readme, reference = (ROOT / "README.md").read_text(), (ROOT / "docs/reference/commands.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
    modules = [info.name for info in walk_packages(byway.cli.__path__, "byway.cli.") if not info.ispkg]
    commands = [name.replace(".cli.", " ").replace(".", " ") for name in modules if "._" not in name]
    assert len(commands) > 20 and [name for name in commands if f"`{name}" not in reference] == []
