"""Layer plans on plain Linux routers: policy routing, nftables, and BIRD for BFD."""
