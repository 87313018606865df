"""How two neighbouring networks agree on bypasses. Nothing here does I/O."""
