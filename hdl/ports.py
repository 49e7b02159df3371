"""The controller's ports. A part has only those that its features need."""

from myhdl import Signal

from hdl.config import FULL_CODE, PWM_TAPS, Config
from hdl.sequencer import LAST_STEP, State
from hdl.signals import bit, up_to, word


class Inputs:
    """Clocks, pins and comparators. All but the clocks may change at any time."""

    def __init__(self, config: Config) -> None:
        self.clk_sw = bit()
        self.en = bit()
        self.uvlo = bit(True)
        self.otp = bit()
        self.ovp = bit()
        self.ovp_low = bit()
        self.pin_low = word(config.channels)
        self.pin_high = word(config.channels)
        self.pwm = bit()
        if config.osc_pin:
            self.osc_low = bit()
        if config.mix_dimming:
            self.clk_dim = bit()
            self.mix = bit()
            self.pwm_taps = word(PWM_TAPS)


class Outputs:
    """Enables and codes for the analog side, and the status that traces show."""

    def __init__(self, config: Config) -> None:
        self.state = Signal(State.OFF)
        self.running = bit()
        self.boost_on = bit()
        self.soft_start = up_to(LAST_STEP)
        self.dim_on = bit()
        self.sink_on = word(config.channels)
        self.mark_open = word(config.channels)
        self.mark_short = word(config.channels)
        if config.vfault_clocks:
            self.vfault_on = bit()
        if config.mix_dimming:
            self.amplitude = up_to(FULL_CODE)
            self.analog_mode = bit()
            self.duty_code = up_to(FULL_CODE)
