"""The network, its arcs, shortest paths, cuts and demands."""
