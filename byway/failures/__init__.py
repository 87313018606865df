"""What is down, and how to name, sample or enumerate that."""
