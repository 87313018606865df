# The default scenario. Copy it to make your own: docs/reference/scenarios.md lists every key.
version: 1
description: Two links of the Abilene backbone are cut at the same moment, with the controller stopped.
network: abilene
scheme: proven
flows:
  - [Seattle, New York]
  - [Chicago, Sunnyvale]
  - [Denver, Atlanta]
  - [Los Angeles, Houston]
timeline:
  - at: 1s
    fail:
      links: ["Denver:Kansas City", "Indianapolis:Chicago"]
