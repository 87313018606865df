#!/usr/bin/env python3
"""Usage: python3 controller/run.py PLAN [--wiring FILE] [--listen ADDRESS] [--port PORT]

Keeps a plan installed in OpenFlow 1.3 switches that you started. This is `byway controller`, and
docs/guides/switches.md describes it.
"""

import sys
from pathlib import Path

sys.dont_write_bytecode = True  # Root must leave nothing in the clone.
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tools"))

from front_door import run  # noqa: E402

run("controller")
