from typing import Literal

import pytest
from pydantic import BaseModel

from byway.errors import BywayError
from byway.formats.yaml_file import YamlFile
from byway.topology.units import Milliseconds


class Event(BaseModel):
    at: Milliseconds
    how: Literal["carrier", "silent"] = "carrier"
    count: int | None = None


class Script(BaseModel):
    names: list[str] = []
    events: list[Event] = []
    by_name: dict[str, Event] = {}


def read(text):
    return YamlFile.parse(text, "s.yaml").validate(Script)


def test_scalars_stay_as_typed():
    names = ["007", "NO", "on", "1e3", "1.10", "12:30", "null", "2001-01-01", "0x1F"]
    assert read(f"names: [{', '.join(names)}]").names == names


def test_keys_and_choices_match_in_any_case_but_names_keep_theirs():
    script = read("Version: 1\nBy-Name:\n  NYC: {AT:\xa02s, How: Silent, count: null}\nevents:\n")
    assert script == Script(by_name={"NYC": Event(at=2000, how="silent")})


def test_aliases_and_merges():
    script = read("events:\n- &e {at: 1, count: 2}\n- *e\n- {<<: *e, at: 3}")
    assert [(event.at, event.count) for event in script.events] == [(1, 2), (1, 2), (3, 2)]


MULTIPLYING = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
CHAINED = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("events:\n- at: 1\n  cont: 2", 'line 3: unknown key "cont". Did you mean "count"'),
        ("events:\n- at: 1\n- at: soon", 'line 3, at: "soon" is not a time'),
        ("events:\n- at: 1\n- how: silent", 'line 3: "at" is missing'),
        ("events:\n- {at: 1, how: loud}", "line 2, how.*'carrier' or 'silent'"),
        ("names: x", "line 1, names.*as a list"),
        ("names: []\nnames: []", "line 2.*also on line 1"),
        ("names: []\nNAMES: []", "line 2.*twice"),
        ("version: 2\nnews: x", "version 2 is newer"),
        ("events:\n\t- at: 1", "line 2.*not tabs"),
        ("names: [a\nevents: []", "starts on line 1"),
        ("names: !!python/object/apply:os.getcwd []", "the tag.*is not read"),
        ("names: &a [*a]", "no earlier anchor"),
        ("names: [a]\n---\nnames: [b]", "second document"),
        ("# nothing", "empty"),
        ("- a", "expected keys such as names"),
        pytest.param("names: " + "[" * 9999, "nested deeper", id="deep"),
        pytest.param(CHAINED, "nested deeper", id="deep by aliases"),
        pytest.param(MULTIPLYING, "aliases expanded", id="large by aliases"),
    ],
)
def test_errors_name_the_line_and_the_cure(text, message):
    with pytest.raises(BywayError, match=message):
        read(text)
