"""The experiments of the three papers on routing layers."""
