version: 2
nodes:
  - {name: A, host_ip: [10.1.0.0/16, 192.0.2.1/32, "2001:DB8::/32"]}
  - {name: B, host_ip: "fd00::2"}
links:
  - {a: A, a_interface: vx.7, a_address: "fe80::a", b: B, b_interface: enp1s0, b_address: "fe80::b"}
  - {a: B, a_address: 10.9.0.1, b: C, b_port: 6, b_address: 10.9.0.2}
