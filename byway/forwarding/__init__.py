"""Plans: where packets go under a failure."""
