"""Protect a Mininet network of your own, cut a link, and ping. Run it as root, with Open vSwitch running."""

from functools import partial

from mininet.net import Mininet
from mininet.node import OVSSwitch
from mininet.topo import Topo

import byway


class Square(Topo):  # type: ignore[misc]
    """Four switches in a ring. s1 has two hosts, s2 and s3 one each, and s4 none."""

    def build(self) -> None:
        s1, s2, s3, s4 = (self.addSwitch(f"s{number}") for number in (1, 2, 3, 4))
        for a, b in ((s1, s2), (s2, s3), (s3, s4), (s4, s1)):
            self.addLink(a, b)
        for number, switch in enumerate((s1, s1, s2, s3), start=1):
            self.addLink(self.addHost(f"h{number}"), switch)


if __name__ == "__main__":
    # The userspace datapath needs no kernel module.
    net = Mininet(Square(), switch=partial(OVSSwitch, datapath="user"), controller=None)
    try:
        net.start()
        plan = byway.protect(net, survive_links=1)
        net.pingAll(timeout=5)

        net.configLinkStatus("s1", "s2", "down")
        print(plan.trace("s1", "s2", failed=[("s1", "s2")]))
        print(net["h1"].cmd("ping -c 3 -i 0.1 -w 10", net["h3"].IP()))
        net.pingAll(timeout=5)
    finally:
        net.stop()
