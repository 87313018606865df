"""The `proven` scheme: layers built from counterexamples until none is left."""

from byway.schemes.proven.planner import plan_proven

__all__ = ["plan_proven"]
