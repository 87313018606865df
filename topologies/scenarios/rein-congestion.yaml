# Try it with --no-bypasses too. docs/guides/rein-lab.md explains the rest.
version: 1
description: >-
  Two cuts leave the backbone whole, but leave Chicago and Indianapolis hanging on its thinnest link.
  Bypasses take the excess.
network: abilene
scheme: rein
rein:
  scale: 0.0004  # 9.92 Gbit/s becomes 3.97 Mbit/s.
  rejoin: anywhere
  also:
    - {links: ["Kansas City:Indianapolis", "Chicago:New York"]}
  neighbours:
    - network: carrier
      peerings: [Seattle, Los Angeles, Houston, Chicago]
      between: ["Houston:Chicago", "Seattle:Chicago"]
      bandwidth: 5G
      policy: {model: peering, in_return: 10G}
# Each flow stands for many: its probes come from 4,096 addresses, which the switches spread over their paths.
probe_interval: 5ms
flows:
  - {source: Seattle, destination: Chicago, size: 360, senders: 4096}
  - {source: Denver, destination: Indianapolis, size: 360, senders: 4096}
  - {source: Kansas City, destination: Chicago, size: 360, senders: 4096}
  - {source: Houston, destination: Indianapolis, size: 360, senders: 4096}
  - {source: Chicago, destination: Kansas City, size: 360, senders: 4096}
  - {source: Indianapolis, destination: Los Angeles, size: 360, senders: 4096}
  - {source: Chicago, destination: Washington, size: 360, senders: 4096}
  - {source: Houston (carrier), destination: Chicago (carrier), size: 360}
timeline:
  - at: 5s
    fail:
      links: ["Kansas City:Indianapolis", "Chicago:New York"]
duration: 13s
