"""The overlay in the lab."""
