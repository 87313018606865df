# The routers never recover here: the hosts route around the failures. docs/guides/overlay.md explains how.
version: 1
description: >-
  Sixteen overlay daemons find paths that are faster than the direct ones, lose their coordinator and a
  rendezvous node, and route around two cuts.
network: europe16
scheme: overlay-quorum
delays: true
flows:
  - [Lisbon, London]      # Its direct path takes the slow link.
  - [Madrid, Frankfurt]
  - [Amsterdam, Prague]
  - [Copenhagen, Warsaw]  # No failure touches it.
timeline:
  - at: 1s
    kill: coordinator
  - at: 1s
    kill: daemon Dublin   # One of the two rendezvous nodes of Lisbon and London.
  - at: 5s
    fail:
      links: ["Paris:Madrid", "Prague:Frankfurt"]
