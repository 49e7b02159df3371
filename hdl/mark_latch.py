"""Marking one string off. All four datasheets, "Open String" and "Short String Protection"."""

from myhdl import ResetSignal, SignalType, always_seq, block

from hdl.signals import Instances


@block
def mark_latch(
    clk: SignalType,
    reset: ResetSignal,
    sink_on: SignalType,
    pin_low: SignalType,
    pin_high: SignalType,
    check_open: SignalType,
    short_expired: SignalType,
    may_recover: SignalType,
    probe_due: SignalType,
    mark_open: SignalType,
    mark_short: SignalType,
    probing: SignalType,
) -> Instances:
    """Hold one channel's open and short marks. At most one of them is set.

    sink_on, pin_low, pin_high: in, synchronised, and sampled at the same instant.
    check_open: in, marks the channel open if it conducts with its pin low.
    short_expired: in, marks it short.
    may_recover: in. While it is low, only reset clears a mark. While it is high, an open mark
        clears when the idle pin floats up, and a short mark when a probe finds the pin not high.
    probe_due: in, asks a shorted channel for a probe.
    mark_open, mark_short: out, one clock after their cause.
    probing: out, the sink of this shorted channel should conduct. It falls once that has been
        seen, so a probe waits out a dimming off-time.
    """

    @always_seq(clk.posedge, reset=reset)
    def latch() -> None:
        if mark_open:
            if may_recover and not sink_on and not pin_low:
                mark_open.next = False
        elif mark_short:
            if sink_on or not may_recover:
                probing.next = False
                if may_recover and not pin_high:
                    mark_short.next = False
            elif probe_due:
                probing.next = True
        elif short_expired:
            # On the clock that clears the timer, its output is stale.
            mark_short.next = pin_high or not sink_on
        elif check_open and sink_on and pin_low:
            mark_open.next = True

    return latch
