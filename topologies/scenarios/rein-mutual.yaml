# docs/guides/rein-lab.md explains it.
version: 1
description: >-
  Two networks back each other up, and each is cut in two at the same moment. The backbone commits only the
  offers that its load calls for.
network: abilene
scheme: rein
rein:
  scale: 0.001
  load: 0.8
  rejoin: anywhere
  protect: none  # Only the failure below, which keeps the choice quick.
  also:
    - {links: ["Seattle:Denver", "Seattle:Sunnyvale"]}
  neighbours:
    - network: carrier
      peerings: [Seattle, Los Angeles, Houston, Chicago]
      between: ["Seattle:Chicago", "Los Angeles:Chicago"]
      asks: ["Los Angeles:Houston"]
      bandwidth: 2G
      policy: {model: peering, in_return: 4G}
probe_interval: 10ms
flows:
  - [Seattle, New York]
  - [Houston (carrier), Los Angeles (carrier)]
timeline:
  - at: 1s
    fail:
      links:
        - Seattle:Denver
        - Seattle:Sunnyvale
        - Phoenix (carrier):Houston (carrier)
        - Houston (carrier):Chicago (carrier)
