"""Rotating molecules in magnetic and electric fields."""
