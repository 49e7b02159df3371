"""VCD traces: writing, reading, comparing and laying out for GTKWave."""
