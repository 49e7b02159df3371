"""The sequencer's states. A state's place in this list is its code in the RTL and in traces."""

STATE_NAMES = (
    "OFF",
    "CONNECT",
    "CHECK",
    "SOFT_START",
    "RUN",
    "THERMAL",
    "OUTPUT_FAULT",
    "NO_STRINGS",
)
