"""The Mininet lab."""

from typing import Literal

Datapath = Literal["user", "kernel", "linux"]
"""Open vSwitch in userspace or with its kernel module, or plain Linux routers."""
ATTEMPTS = 3
"""How often a run is tried while a busy machine disturbs it."""
USUAL_SCHEMES = ("proven", "reactive", "ospf", "ospf-tuned")
"""What a comparison runs unless told otherwise."""
LIGHTER_DATAPATH = "A plan of layers needs far less CPU on Linux routers: try --datapath linux."
"""What to offer where Open vSwitch kept the machine too busy."""
