"""Fits a proven plan to traffic, with lanes of layers in front of the proven ones."""
