# Try it with --no-bypasses, and with --scheme rein-layers. docs/guides/rein-lab.md explains the rest.
version: 1
description: >-
  Two fibre cuts part the west coast from the rest of the backbone, as happened to Sprint in January 2006.
  Its traffic crosses a neighbour's network and comes back.
network: abilene-srlgs
scheme: rein
planning: {survive_links: 2, survive_srlgs: 1}  # For rein-layers.
rein:
  scale: 0.001
  rejoin: anywhere
  also:
    - {srlgs: rockies, links: "Los Angeles:Houston"}
  neighbours:
    - network: carrier
      peerings: [Seattle, Los Angeles, Houston, Chicago]
      between: ["Los Angeles:Houston", "Seattle:Chicago"]
      bandwidth: 4G
      policy: {model: customer, price: 100, price_per_gb: 0.02, best_effort: 2G}
flows:
  - [Seattle, New York]
  - [Atlanta, Los Angeles]
  - {source: Sunnyvale, destination: Denver, dscp: 46}
  - [Chicago, Washington]                       # It does not cross the cut.
  - [Los Angeles (carrier), Houston (carrier)]  # The neighbour's own traffic.
timeline:
  - at: 1s
    fail:
      srlgs: rockies
      links: "Los Angeles:Houston"
