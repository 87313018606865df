"""Well-known schemes to compare with."""
