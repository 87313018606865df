# docs/guides/rein-lab.md explains it.
version: 1
description: >-
  Two cuts leave Chicago and Indianapolis hanging on the backbone's thinnest link. VPN traffic stays within its
  hose rates and loses nothing, while other traffic loses what does not fit.
network: abilene
scheme: rein
rein:
  scale: 0.0004  # The thinnest link, of 2.48 Gbit/s, carries 0.99 Mbit/s.
  hose: {Denver: 1.2G, Chicago: 1.2G, Washington: 0.5G}
  rejoin: anywhere
  also:
    - {links: ["Kansas City:Indianapolis", "Chicago:New York"]}
probe_interval: 8ms
flows:
  - {source: Denver, destination: Chicago, size: 360, senders: 4096, dscp: 46}
  - {source: Seattle, destination: Chicago, size: 720, senders: 4096}
  - {source: Houston, destination: Indianapolis, size: 720, senders: 4096}
timeline:
  - at: 2s
    fail:
      links: ["Kansas City:Indianapolis", "Chicago:New York"]
duration: 6s
