"""An os-ken app to start your own from. It finds links by LLDP, and routes by fewest hops.

Run it with `byway lab run --scheme own:examples/shortest_paths_app.py`.
"""

from ipaddress import IPv4Address
from typing import Any

import networkx as nx
from os_ken.base.app_manager import OSKenApp
from os_ken.controller.handler import set_ev_cls
from os_ken.ofproto import ofproto_v1_3
from os_ken.topology import event

HOST_PORT = 1


class ShortestPaths(OSKenApp):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto_v1_3.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.datapaths: dict[int, Any] = {}

    @set_ev_cls([event.EventSwitchEnter, event.EventSwitchReconnected])  # type: ignore[untyped-decorator]
    def switch_came(self, ev: Any) -> None:
        self.datapaths[ev.switch.dp.id] = ev.switch.dp
        self.graph.add_node(ev.switch.dp.id)
        self.route()

    @set_ev_cls(event.EventLinkAdd)  # type: ignore[untyped-decorator]
    def link_came(self, ev: Any) -> None:
        self.graph.add_edge(ev.link.src.dpid, ev.link.dst.dpid, port=ev.link.src.port_no)
        self.route()

    @set_ev_cls(event.EventLinkDelete)  # type: ignore[untyped-decorator]
    def link_went(self, ev: Any) -> None:
        self.graph.remove_edges_from([(ev.link.src.dpid, ev.link.dst.dpid)])
        self.route()

    def route(self) -> None:
        for target in self.graph:
            address = str(IPv4Address("10.0.0.0") + target)
            for dpid, path in nx.shortest_path(self.graph, target=target).items():
                if datapath := self.datapaths.get(dpid):
                    port = HOST_PORT if dpid == target else self.graph[dpid][path[1]]["port"]
                    self.forward(datapath, address, port)

    def forward(self, datapath: Any, address: str, port: int) -> None:
        parser = datapath.ofproto_parser
        match = parser.OFPMatch(eth_type=0x0800, ipv4_dst=address)
        send = parser.OFPInstructionActions(ofproto_v1_3.OFPIT_APPLY_ACTIONS, [parser.OFPActionOutput(port)])
        datapath.send_msg(parser.OFPFlowMod(datapath, priority=1, match=match, instructions=[send]))
