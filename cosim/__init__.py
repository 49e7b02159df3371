"""Co-simulation of the LED drivers."""
