# Try it with --no-bypasses, and with BFD. docs/guides/rein-lab.md explains the rest.
version: 2
description: >-
  Overlay hosts on switches that run layers, with a bypass agreed over BGP. The layers mend the first cut, the
  bypass the second, which splits the network, and the overlay a silent failure that no switch notices.
network: all-three.csv  # Two invented triangles, joined by two links.
scheme: rein-layers     # With the overlay block, this becomes overlay-rein.
planning: {survive_links: 3}
rein:
  bypass_bfd: 200ms
  neighbours:
    - {network: carrier, peerings: [Seattle, Chicago], bandwidth: 1G}
overlay:
  probe_interval: 500ms
  routing_interval: 200ms
  relay_cost: 1s  # Hosts relay only where the direct path is dead.
bfd: 0            # The switches notice a lost carrier, and nothing else.
probe_interval: 20ms
flows:
  - [New York, Denver]        # It meets all three failures.
  - [Denver, Chicago]
  - [Seattle, Los Angeles]    # No failure touches it.
timeline:
  - {at: 0.5s, fail: {links: ["Denver:Chicago"]}}
  - {at: 4.1s, fail: {links: ["Los Angeles:Houston"]}}
  - {at: 7.7s, fail: {links: ["Chicago:New York"]}, silent: true}
duration: 11.4s
