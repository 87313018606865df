"""Plans as the rules of switches and routers, in plain data."""
