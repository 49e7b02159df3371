"""What a run means: measurements, checks, warnings and events."""
