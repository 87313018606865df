"""Routing that is computed anew for each failure."""
