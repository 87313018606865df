import pytest

import byway

RING = byway.load("ring:5")


def test_names_options_files_and_plans_are_compared_alike(tmp_path):
    plan = byway.plan(RING, survive_links=1)
    plan.save(path := tmp_path / "ring.plan")
    schemes = ["proven:survive-links=1", path, plan, byway.load_plan(path)]
    rows = byway.evaluate(RING, schemes=schemes, failures="link-pairs").rows()
    assert [row.pop("scheme") for row in rows] == [schemes[0], str(path), "proven", "proven (2)"]
    assert rows == [rows[0]] * 4 and (rows[0]["failures"], rows[0]["connected_reachability"]) == (10, 1)


def test_every_spelling_of_failures_is_evaluated_and_shown(cli, tmp_path):
    (listed := tmp_path / "storms.csv").write_text("name,link,node\nfirst,0:1,\nsecond,,3\n")
    texts = ["link-pairs", "none", "links", "all-links:1", "nodes", "mixed", str(listed)]
    rows = byway.evaluate(RING, schemes="ospf", failures=texts, samples=8).rows()
    assert [(row["model"], row["size"], row["failures"]) for row in rows] == [
        ("all-links", 0, 1),
        ("all-links", 1, 5),
        ("all-links", 2, 10),
        ("all-nodes", 1, 5),
        ("mixed", 8, 8),
        ("file-storms", 2, 2),
    ]
    assert rows[-1]["pairs"] == 20 + 12
    done = cli("evaluate", "ring:5", *(f"--failures={text}" for text in texts))
    assert done.returncode == 0 and '"file-storms": every set' in done.stdout


def test_a_rein_plan_is_asked_about_loads_unless_delivery_is_named():
    plan = byway.plan(RING, scheme="rein", protect="links")
    assert isinstance(byway.evaluate(plan, schemes="cspf"), byway.LoadEvaluation)
    assert isinstance(byway.evaluate(RING, schemes="ospf", demands="gravity"), byway.LoadEvaluation)
    rein, *_ = byway.evaluate(plan, metric="delivery", failures="links").rows()
    assert (rein["scheme"], rein["delivered_pairs"], rein["full_recovery"]) == ("rein", 100, 1)
    assert rein["stretch"] >= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "lfa"}, 'Did you mean "schemes"'),
        ({"metric": "delay"}, "delivery or load"),
        ({"vpn_share": 0.5}, "--vpn-share has no effect here"),
        ({"demands": "gravity", "overlay": "ba"}, "--overlay has no effect on link loads"),
        ({"failures": "link-pair"}, 'Did you mean "link-pairs"'),
    ],
)
def test_bad_keywords_are_refused(options, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.evaluate(RING, **options)
