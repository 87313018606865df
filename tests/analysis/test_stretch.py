import byway
from byway.analysis.stretch import detour_stretch


def test_stretch_on_a_ring_counts_the_way_back():
    stretch = detour_stretch(byway.plan(byway.load("ring:5"), survive_links=1))
    # The worst packet walks one hop, meets the cut, and needs four more where three were enough.
    assert stretch.worst == 5 / 3
    assert abs(stretch.mean - (3 + 5 / 3) / 4) < 0.03


def test_a_tree_has_no_detours():
    assert detour_stretch(byway.plan(byway.load("line:4"))) is None
