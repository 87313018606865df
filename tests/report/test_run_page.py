import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from byway.emulation.loading import shipped_scenarios
from byway.emulation.results import FlowEvent, FlowPhase, Phase, Results, Signal
from byway.report.run.summary import print_run
from tests.report.made_run import made_results, write_run


@pytest.fixture
def show(tab, cli, tmp_path):
    def shown(results):
        done = cli("view", write_run(tmp_path, results))
        assert done.returncode == 0, done.stderr
        tab.open(tmp_path / "report.html")

    return shown


def span_ms(tab, kind):
    """Where a span of the whole run's timeline is drawn, in ms of the 100 that the run lasts."""
    track, span = (tab.page.locator(f"#timeline .{name}").first.bounding_box() for name in ("up", kind))
    return [100 * (x - track["x"]) / track["width"] for x in (span["x"], span["x"] + span["width"])]


def test_a_run_shows_its_verdict_outage_paths_and_loads(show, tab):
    show(made_results())
    assert tab.text("#verdict").startswith("Passed")
    assert "5.0 ms" in tab.text(".facts")
    assert span_ms(tab, "gap") == pytest.approx([19.3, 25.3], abs=0.2)
    assert re.search(r"Close-up of event 1.*A → B\s+5.0 ms", tab.text("#timeline"), re.DOTALL)
    assert tab.page.locator(".paths dd").all_inner_texts() == ["A › B", "Atag 1 › C › B"]
    rows = [" ".join(row.split()) for row in tab.page.locator("#loads tbody tr").all_inner_texts()]
    assert rows == ["C → B 0.00 (0%) 1.00 (100%)", "A → B 1.00 (50%) ✕ down"]
    assert not tab.overflows(340)


def test_jitter_and_stray_loss_are_said_and_drawn_apart_from_outage(show, tab):
    results = made_results()
    flow = results.flows[0]
    flow.gaps_ms += [(2, 12), (60, 64)]
    flow.jitter_ms, flow.stray_lost, flow.stray_gaps_ms = 9, 3, [(60, 64)]
    show(results)
    for kind, span in {"gap": [19.3, 25.3], "jitter": [2, 12], "stray": [60, 64]}.items():
        assert span_ms(tab, kind) == pytest.approx(span, abs=0.2)
    assert re.search(r"3 probes.*Jitter.*9\.0 ms", tab.text("#stray"))
    assert "5.0 ms" in tab.text(".facts")


def test_each_of_several_events_has_its_figures_in_the_page_the_terminal_and_the_rows(show, tab, capsys):
    results = made_results(link_loads=[])
    flow, results.phases[1].end_ms = results.flows[0], 60
    for at_ms, text, cost in ((60, "repair A–B", 2), (80, "kill controller", 0)):
        results.phases.append(
            Phase(start_ms=at_ms, end_ms=at_ms + 20, event=text, down_links=[], checked=True)
        )
        flow.phases.append(flow.phases[0])
        flow.events.append(FlowEvent(outage_ms=cost, lost=cost, gaps_ms=[]))
    wanted = "fail A–B A → B 5.0 ms 5 – 0.06 s: repair A–B A → B 2.0 ms 2 – 0.08 s: kill controller none"
    print_run(results)
    assert wanted in " ".join(capsys.readouterr().out.split())
    show(results)
    assert wanted in " ".join(tab.text("#by-event").split())
    (row,) = results.rows()
    assert [row[f"event_{n}_{key}"] for n in (1, 2) for key in ("outage_ms", "lost")] == [5, 5, 2, 2]
    assert results.model_copy(update={"disturbances": ["late"]}).rows()[0]["event_1_outage_ms"] is None


def test_a_stored_run_with_no_events_is_drawn_and_its_turn_explained(tab, cli, tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "results-v2.json"
    assert cli("view", stored, "-o", tmp_path / "run.html").returncode == 0
    tab.open(tmp_path / "run.html")
    assert "Close-up of event 1" in tab.text("#timeline") and tab.page.locator(".gap").count() == 2
    assert "It passes q twice: nodes before r do not know" in tab.text("#flows")
    assert "turns back" in tab.text("#account")


def test_a_bypass_is_drawn_and_named_apart_from_the_own_links(show, tab):
    results = made_results(plan=None)
    results.network["links"][2]["neighbour"] = "carrier"
    show(results)
    assert [tab.page.locator(f"#map .hop.{kind}").count() for kind in ("tagged", "bypass")] == [1, 1]
    assert "From C to B it takes a bypass through carrier." in tab.text("#flows")


def test_planned_loads_stand_beside_the_measured_ones(show, tab):
    planned = [{"link": 2, "sender": "C", "receiver": "B", "mbps": [None, 0.8]}]
    show(made_results(details={"planned_loads": planned}))
    assert tab.page.locator("#loads .load").all_inner_texts()[:2] == [
        "0.00 (0%)",
        "1.00 (100%), planned 0.80",
    ]


def test_the_map_goes_from_what_was_measured_to_what_the_plan_predicts(show, tab):
    show(made_results())
    assert tab.shown()["ways"] == [{"path": ["A", "C", "B"], "hops": [[1, 1], [2, 1]]}]
    assert "Measured in the lab" in tab.text("#outcome")
    assert tab.click("link", 1)["kind"] == "cut"
    assert "Predicted by the plan" in tab.text("#outcome")
    tab.page.get_by_role("link", name="before").click()
    tab.page.get_by_text("Measured in the lab").wait_for()
    assert tab.shown()["ways"][0]["path"] == ["A", "B"]


def test_a_disturbed_run_shows_no_outage_figure(show, tab, tmp_path):
    show(made_results(disturbances=["probes ran late"]))
    assert "too busy" in tab.text("header")
    assert not re.search(r"\b[56]\.0 ms", (tmp_path / "report.html").read_text())
    assert tab.page.locator(".gap").count() == 0


def test_a_failed_run_lists_its_differences_and_the_predicted_path(show, tab):
    results = made_results(verdict="failed", differences=["9 probes were lost"])
    results.flows[0].phases[1] = FlowPhase(connected=True, sent=9, predicted_path=["A", "C", "B"])
    results.flows[0].path_after = None
    show(results)
    assert re.match(r"Failed.*9 probes were lost", tab.text("#verdict"), re.DOTALL)
    assert span_ms(tab, "lost") == pytest.approx([20, 100], abs=0.2)
    assert "predicted: A › C › B" in tab.text("#flows")
    assert tab.shown()["outcome"].startswith("Lost by the scheme")


def test_a_run_with_no_plan_shows_what_it_measured_and_guesses_nothing(show, tab):
    show(made_results(plan=None, scheme="ospf"))
    assert tab.shown()["ways"][0]["path"] == ["A", "C", "B"]
    tab.click("link", 0)
    assert tab.click("link", 2)["ways"] == []
    assert tab.command("replay")[2:8] == ["--network", "triangle.csv", "--scheme", "ospf", "--fail", "C:B"]


def test_a_silent_failure_is_replayed_silently(show, tab):
    results = made_results()
    results.scenario["timeline"] = [{"at": 20, "fail": {"links": ["A:B"]}, "silent": True}]
    show(results)
    assert "--silent" in tab.command("replay")


def test_a_lost_plan_costs_only_the_predictions(tab, cli, tmp_path):
    (write_run(tmp_path) / "plan.json").unlink()
    assert "measured paths only" in cli("view", tmp_path).stderr
    tab.open(tmp_path / "report.html")
    assert tab.shown()["kind"] == "good"


def test_signalling_is_drawn_in_order_between_its_parties(show, tab):
    offer = Signal(at_ms=-5, sender="AS 2", receiver="A", text="offer")
    request = Signal(at_ms=21, sender="A", receiver="AS 3", text="request")
    show(made_results(signalling=[offer, request]))
    assert re.search(r"offer.*fail A–B.*request", tab.text("#signalling"), re.DOTALL)
    heads = {each.inner_text(): each.bounding_box() for each in tab.page.locator(".parties b").all()}
    middle = {name: box["x"] + box["width"] / 2 for name, box in heads.items()}
    arrow = tab.page.locator(".message i").last.bounding_box()
    assert [arrow["x"], arrow["x"] + arrow["width"]] == pytest.approx([middle["A"], middle["AS 3"]], abs=2)


def test_names_and_file_names_stay_text(show, tab):
    names = ["<img src=x>", '"><script>console.log(1)</script>', "a' onmouseover='x"]
    said = Signal(at_ms=1, sender=names[0], receiver=names[1], text=names[1])
    captures = ["javascript:console.log(1)", "//localhost/x", "a#b?.pcapng"]
    show(made_results(names, name=names[1], signalling=[said], details={names[0]: names}, captures=captures))
    assert tab.text("h1") == names[1]
    assert tab.page.locator("img, [onmouseover]").count() == 0
    addresses = [urlsplit(each) for each in tab.page.evaluate("[...document.links].map((a) => a.href)")]
    assert {(each.scheme, each.netloc) for each in addresses} == {("file", "")}
    assert any(unquote(each.path).endswith("/a#b?.pcapng") for each in addresses)


def test_a_page_written_elsewhere_still_links_to_the_captures(tab, cli, tmp_path):
    run, page = write_run(tmp_path / "my run"), tmp_path / "pages" / "run.html"
    cli("view", run / "results.json", "-o", page)
    tab.open(page)
    address = tab.page.get_by_role("link", name="captures/lab.pcapng").evaluate("(a) => a.href")
    assert address == (run / "captures" / "lab.pcapng").as_uri()


@pytest.mark.lab
@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_page_of_each_shipped_scenario_shows_every_path(name, shipped_run, tab):
    results = Results.load(shipped_run(name) / "results.json")
    tab.open(shipped_run(name) / "report.html")
    last = max(number for number, phase in enumerate(results.phases) if phase.checked)
    tab.page.locator("#phase").select_option(str(last))
    for number, flow in enumerate(results.watched):
        tab.page.locator("#flow").select_option(str(number))
        assert [way["path"] for way in tab.shown()["ways"]] == ([flow.path_after] if flow.path_after else [])
    assert not tab.overflows(340)
