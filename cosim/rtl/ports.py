"""The controller's ports as they are named in the exported RTL."""

from dataclasses import dataclass

from hdl.config import Config
from hdl.ports import Inputs, Outputs

MEANINGS = {
    "i_clk_sw": "Switching clock",
    "i_en": "EN pin; low resets",
    "i_uvlo": "VCC is under its lockout level; high resets",
    "i_otp": "The die is too hot",
    "i_ovp": "The OVP pin has tripped and not yet recovered",
    "i_ovp_low": "The OVP pin is under its low threshold",
    "i_pin_low": "LEDx is under the open threshold",
    "i_pin_high": "LEDx is over the short threshold",
    "i_pwm": "The dimming pin or the ramp comparator asks for light",
    "i_osc_low": "OSC pin is low, so i_clk_sw runs at half rate",
    "i_clk_dim": "Dimming clock, 6.5536 MHz",
    "i_mix": "Mix dimming if high, direct if low",
    "i_pwm_taps": "i_pwm at even steps through the last i_clk_dim period, oldest in bit 0",
    "o_state": "The sequencer's state",
    "o_running": "In SOFT_START or RUN, and not shut down",
    "o_boost_on": "The converter may switch",
    "o_soft_start": "Soft-start step, 0 to 63",
    "o_dim_on": "Dimming on-time",
    "o_sink_on": "The sink conducts",
    "o_mark_open": "The string is marked open",
    "o_mark_short": "The string is marked short",
    "o_vfault_on": "Close the input disconnect switch",
    "o_amplitude": "Sink current while on; 1024 is ISET",
    "o_analog_mode": "Dimming is by amplitude alone",
    "o_duty_code": "Measured duty; 1024 is 100 percent",
}


@dataclass(frozen=True)
class Port:
    name: str
    width: int

    @property
    def is_input(self) -> bool:
        return self.name.startswith("i_")

    @property
    def is_clock(self) -> bool:
        return self.name.startswith("i_clk_")

    @property
    def meaning(self) -> str:
        return MEANINGS[self.name]


def ports(config: Config) -> list[Port]:
    """Return this controller's ports in the order of its declaration."""
    sides = {"i": Inputs(config), "o": Outputs(config)}
    return [
        Port(f"{prefix}_{name}", len(signal))
        for prefix, side in sides.items()
        for name, signal in vars(side).items()
    ]
