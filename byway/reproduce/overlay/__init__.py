"""The experiments of the quorum paper."""
