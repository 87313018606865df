"""The experiments of the REIN paper."""
