"""The 25 % point between chopping and analog dimming. MP3387A datasheet, "Dimming Control"."""

from myhdl import ResetSignal, SignalType, always_comb, always_seq, block

from hdl.config import CHOP_STEPS, FULL_CODE, FULL_DUTY
from hdl.signals import Instances

# The meter can read a little low, and an input of exactly 25 % must count as 25 %.
METER_ERROR = 8
ENTER_ANALOG = round(0.250 * FULL_DUTY) - METER_ERROR
LEAVE_ANALOG = round(0.248 * FULL_DUTY) - METER_ERROR
CHOP_AMPLITUDE = FULL_CODE // 4


@block
def mix_transfer(
    clk: SignalType,
    reset: ResetSignal,
    duty: SignalType,
    code: SignalType,
    fresh: SignalType,
    analog_mode: SignalType,
    amplitude: SignalType,
    width: SignalType,
) -> Instances:
    """Split a duty into an amplitude and a pulse width whose product is that duty.

    duty, code, fresh: in, from `duty_meter`.
    analog_mode: out, set from 25.0 % and cleared under 24.8 %, one clock after `fresh`.
    amplitude: out, 0 to FULL_CODE: `code` in analog mode, else a quarter.
    width: out, 0 to CHOP_STEPS: all of them in analog mode, else `code`.
    """

    @always_seq(clk.posedge, reset=reset)
    def choose_mode() -> None:
        if fresh:
            if duty >= ENTER_ANALOG:
                analog_mode.next = True
            elif duty < LEAVE_ANALOG:
                analog_mode.next = False

    @always_comb
    def split() -> None:
        # The code leads the mode by a clock, and chopping cannot give more than a quarter.
        if analog_mode or code > CHOP_STEPS:
            amplitude.next = code
            width.next = CHOP_STEPS
        else:
            amplitude.next = CHOP_AMPLITUDE
            width.next = code

    return choose_mode, split
