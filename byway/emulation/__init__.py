"""The Mininet lab."""

ATTEMPTS = 3
"""How often a run is tried while a busy machine disturbs it."""
USUAL_SCHEMES = ("proven", "reactive", "ospf", "ospf-tuned")
"""What a comparison runs unless told otherwise."""
