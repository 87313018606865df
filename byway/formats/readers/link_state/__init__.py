"""A live network's own view: the link-state databases that FRR prints."""
