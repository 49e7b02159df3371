"""The drivers' digital control, as synchronous MyHDL blocks that convert to Verilog and VHDL.

The blocks see only pins and comparator outputs, and drive only enables and codes.
`controller` is the top level.
"""
