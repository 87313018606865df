"""The `proven` scheme: layers built from counterexamples until none is left."""
