# Each host has an overlay link to the hosts up to two links away. docs/guides/overlay.md explains the rest.
version: 1
description: >-
  One cut in the underlay takes several overlay links down at once, and the daemons move to a routing layer
  that was planned without all of them.
network: europe16
scheme: overlay-layers
delays: true
overlay:
  selection: dynamic
flows:
  - [Madrid, Prague]
  - [Paris, Zurich]
  - [Frankfurt, Madrid]
  - [Copenhagen, Warsaw]  # No failure touches it.
timeline:
  - at: 1s
    fail:
      links: ["Paris:Frankfurt"]
