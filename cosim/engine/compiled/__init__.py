"""The compiled engine: `hdl` through Verilator, and `analog` and the loop through numba."""
