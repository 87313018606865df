version: 2
name: unequal directions
nodes: [p, q, r]
links:
  - {a: p, b: q, weight: 1, capacity: 10M, delay: 5ms, reverse_weight: 30, reverse_capacity: 2M, reverse_delay: 9ms}
  - {a: r, b: q, weight: 5, delay: 1ms, reverse_delay: 0ms}
  - {a: p, b: r, weight: 5}
