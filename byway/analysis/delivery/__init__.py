"""Which pairs arrive under sampled failures, and on how long a path."""
