nodes: [r1, r2, core-1]
links:
- r1-core-1
- r1:
  r2: {ospf.cost: 7}
  bandwidth: 100000
- group: core
  ospf: {cost: 3}
  members:
  - interfaces: [{node: r2}, {node: core-1}]
- [r1, r2, core-1]
- r2
