"""How full the links get under failures."""
