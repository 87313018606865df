provider: clab
defaults.device: eos
module: [ospf, lag, vlan, vrf]
groups:
  _auto_create: True
  west: [w1, w2]
  east.members: [e1, e2]
  core:
    members: [west, east]
links:
- lag.members: [w1-w2, w1-w2]
  bandwidth: 400000
- w1.ospf.cost: 4
  e1: {tc.delay: 7ms}
  tc: {delay: 3ms}
- w2:
  e1:
  disable: True
- w1:
  e2:
  type: tunnel
- e1:
  e2:
  mtu: 1400
vlans:
  blue:
    links: [w2-e2]
vrfs.guests.links: [w2-e1]
