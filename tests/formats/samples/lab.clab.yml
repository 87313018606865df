name: lab
topology:
  nodes:
    r1: {kind: linux}
    r2:
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
    - type: veth
      endpoints:
        - {node: r2, interface: eth2}
        - {node: r1, interface: eth2}
    - endpoints: ["r1:eth3", "host:r1-out"]
    - type: macvlan
      endpoint: {node: r2, interface: eth3}
