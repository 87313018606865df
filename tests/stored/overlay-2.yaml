version: 2
coordinator: 192.0.2.1
loss_cost: 500ms
