"""Probing a running lab, and judging what it did."""
