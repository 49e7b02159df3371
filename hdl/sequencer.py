"""Start-up and shutdown. All four datasheets, "System Start-Up" and "Thermal Shutdown"."""

from typing import Any

from myhdl import ResetSignal, SignalType, always_seq, block, enum

from hdl.config import SOFT_START_STEPS
from hdl.signals import Instances, require_positive, up_to
from hdl.states import STATE_NAMES

State: Any = enum(*STATE_NAMES)
LAST_STEP = SOFT_START_STEPS - 1


@block
def sequencer(
    clk: SignalType,
    reset: ResetSignal,
    stride: SignalType | int,
    ovp_low: SignalType,
    otp: SignalType,
    none_left: SignalType,
    state: SignalType,
    soft_step: SignalType,
    vfault_clocks: int,
    step_clocks: int,
) -> Instances:
    """Walk from OFF through CONNECT, CHECK and SOFT_START to RUN, and out again on a fault.

    CONNECT lasts `vfault_clocks`; a part without VFAULT has 0 and skips it. A low OVP pin sends
    such a part back to CHECK, and latches OUTPUT_FAULT on the others. THERMAL lasts as long as
    `otp`. Only reset leaves OUTPUT_FAULT; NO_STRINGS can only turn into it.

    stride: in, 1 or 2: what each clock adds to the timers.
    ovp_low, otp, none_left: in, synchronised. `state` answers one clock later.
    state: out, a `State`.
    soft_step: out, rises from 0 to LAST_STEP, a step every `step_clocks`, and is 0 at a restart.
    """
    require_positive(step_clocks=step_clocks)
    if vfault_clocks < 0:
        raise ValueError(f"vfault_clocks must not be negative, not {vfault_clocks}")
    has_vfault = vfault_clocks > 0
    elapsed = up_to(max(vfault_clocks, step_clocks) + 2)

    @always_seq(clk.posedge, reset=reset)
    def advance() -> None:
        if state == State.RUN and not (ovp_low or otp or none_left):
            pass
        elif state == State.OFF:
            elapsed.next = stride
            if has_vfault:
                state.next = State.CONNECT
            else:
                state.next = State.CHECK
        elif state == State.CONNECT:
            if elapsed >= vfault_clocks:
                state.next = State.CHECK
            else:
                elapsed.next = elapsed + stride
        elif state == State.OUTPUT_FAULT or (ovp_low and has_vfault):
            state.next = State.OUTPUT_FAULT
            soft_step.next = 0
        elif state == State.NO_STRINGS or none_left:
            state.next = State.NO_STRINGS
            soft_step.next = 0
        elif otp:
            state.next = State.THERMAL
            soft_step.next = 0
        elif ovp_low or state == State.THERMAL:
            state.next = State.CHECK
            soft_step.next = 0
        elif state == State.CHECK:
            state.next = State.SOFT_START
            elapsed.next = stride
        elif elapsed < step_clocks:
            elapsed.next = elapsed + stride
        elif soft_step == LAST_STEP:
            state.next = State.RUN
        else:
            soft_step.next = soft_step + 1
            elapsed.next = stride

    return advance
