"""Scenario files: their format, validation and the shipped examples."""
