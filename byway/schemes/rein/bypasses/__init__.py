"""Which bypasses through neighbouring networks to buy."""
