from random import Random

from byway.overlay.members import COORDINATOR, Endpoint, Member, View
from byway.overlay.membership import Coordinator, Membership
from byway.overlay.messages import Answer
from byway.overlay.node import OverlayNode
from byway.overlay.settings import Settings
from byway.overlay.wire import decode
from tests.overlay.worlds import random_latencies, settled


def member(number, name=None, host="127.0.0.1"):
    return Member(number, name or f"node {number}", Endpoint(host, 7000 + number))


class Club:
    """A coordinator and its members, with messages that arrive at once."""

    def __init__(self, size):
        self.now, self.coordinator, self.sides = 0.0, Coordinator(issuer=7), {}
        for number in range(1, size + 1):
            self.join(member(number))
        self.run(2)

    def join(self, who):
        self.sides[who] = Membership(who, Endpoint("127.0.0.1", 1), Settings(), self.now)
        return self.sides[who]

    def run(self, seconds, step=0.5):
        for _ in range(round(seconds / step)):
            self.now += step
            for side in self.sides.values():
                side.wake(self.now)
                for _, datagram in side.outbox if self.coordinator else ():
                    self.coordinator.receive(*decode(datagram)[:2], Endpoint("127.0.0.9", 99), self.now)
                side.outbox.clear()
                self._answer()

    def _answer(self):
        if self.coordinator:
            self.coordinator.wake(self.now)
            sides = {who[:2]: side for who, side in self.sides.items()}
            for to, datagram in self.coordinator.outbox:
                message, sender, _ = decode(datagram)
                assert sender == COORDINATOR and len(datagram) <= 1280 - 48 - 24
                if to[:2] in sides:
                    sides[to[:2]].receive(message, self.now)
            self.coordinator.outbox.clear()

    def views(self):
        return {(side.view.version, tuple(side.view.position)) for side in self.sides.values()}


def test_joins_and_leaves_make_new_versions():
    club = Club(3)
    assert club.views() == {(1, (1, 2, 3))}
    club.join(member(4))
    club.run(2)
    assert club.views() == {(2, (1, 2, 3, 4))}
    club.sides[member(2)].leave()
    club.run(0.5)
    del club.sides[member(2)]
    club.run(100)
    assert club.views() == {(3, (1, 3, 4))}


def test_a_view_too_large_for_a_datagram_arrives_whole():
    assert Club(100).views() == {(1, tuple(range(1, 101)))}


def test_a_silent_member_is_kept_for_half_an_hour():
    club = Club(3)
    del club.sides[member(3)]
    club.run(1780, step=10)
    assert club.views() == {(1, (1, 2, 3))}
    club.run(40, step=10)
    assert club.views() == {(2, (1, 2))}


def test_a_restarted_coordinator_throws_nobody_out():
    club = Club(4)
    club.coordinator = None
    club.run(4000, step=10)
    assert club.views() == {(1, (1, 2, 3, 4))}
    del club.sides[member(4)]  # It runs on, but cannot reach the new coordinator.
    club.coordinator = Coordinator(issuer=8)
    club.join(member(5))
    for _ in range(80):
        club.run(0.5)
        assert {1, 2, 3, 4} <= set(club.sides[member(1)].view.position)
    ((_, addresses),) = club.views()
    assert addresses == (1, 2, 3, 4, 5)


def test_a_name_or_address_is_not_given_twice():
    club = Club(2)
    intruders = [club.join(member(1, "other")), club.join(member(9, "node 2"))]
    club.run(2)
    assert [side.refusal for side in intruders] == [Answer.TAKEN] * 2
    assert club.coordinator.view.members == (member(1), member(2))


def test_a_member_that_listens_everywhere_is_known_by_its_source():
    club = Club(1)
    club.join(member(2, host="0.0.0.0"))
    club.run(2)
    assert club.coordinator.view.members[1].endpoint == ("127.0.0.9", 99)


def test_measurements_and_routes_outlive_a_change_of_view():
    world = settled(random_latencies(9))
    node = world.nodes[4]

    def routes():
        others = [
            at for at, each in enumerate(node.view.members) if each.name.isdigit() and at != node.position
        ]
        return [node.view.members[node.route(at, world.now).hop].name for at in others]

    before, digest = routes(), node.digest
    node.set_view(View.of([member(1, "first"), *node.view.members], 2), world.now)
    assert routes() == before != list("01235678")
    assert node.digest != digest and node.monitor.up[1:].all()


def test_nodes_with_other_settings_have_another_digest():
    view = View.of([member(1), member(2)])
    variants = [Settings(), Settings("lean"), Settings(hops=4), Settings(asymmetric=True)]
    assert len({OverlayNode(member(1), view, each, Random(0), 0).digest for each in variants}) == 4
