"""REIN's data plane: weighted label-switched paths, their detours, and bypasses through a neighbour."""
