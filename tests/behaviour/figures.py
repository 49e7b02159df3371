"""The datasheets' figures, typed again here so that a slip in a part file cannot hide."""

from dataclasses import dataclass

import pytest

LED_OHMS = 14.5
"""The default LED's slope at 20 mA: 10 Ω in series, and 3.5 kT/q over the current."""


@dataclass(frozen=True)
class Figures:
    """One part on its reference board."""

    channels: int
    series: int
    iset_volts: float
    r_iset: float
    frequency: float
    regulation: float
    short_time: float
    ovp_pin: float
    ovp_divider: float
    ovp_low: float
    uvlo: tuple[float, float]
    en: tuple[float, float]
    too_hot: float
    quiescent: float
    current_limit: float
    recovers: bool

    @property
    def iset(self):
        return self.iset_volts / self.r_iset

    @property
    def vout(self):
        return self.series * (3.1 + LED_OHMS * (self.iset - 20e-3)) + self.regulation

    @property
    def ovp(self):
        return self.ovp_pin * self.ovp_divider

    @property
    def strings(self):
        return list(range(1, self.channels + 1))


FIGURES = {
    "MP3387A": Figures(
        6, 10, 1240, 62e3, 62500e6 / 49.9e3, 0.5, 2000 * 49.9e3 / 62500e6, 1.2, 31, 0.08,
        uvlo=(2.55, 2.45), en=(1.5, 0.6), too_hot=150, quiescent=1.6e-3, current_limit=2.5,
        recovers=True,
    ),
    "MP3387L": Figures(
        6, 10, 1210, 60.4e3, 62500e6 / 49.9e3, 0.5, 2000 * 49.9e3 / 62500e6, 1.2, 31, 0.08,
        uvlo=(2.55, 2.35), en=(1.5, 0.8), too_hot=150, quiescent=1.6e-3, current_limit=2.5,
        recovers=True,
    ),
    "MPQ3386": Figures(
        6, 10, 1210, 60.4e3, 1.25e6, 0.6, 1.6e-3, 1.23, 33.4, 0.07,
        uvlo=(3.9, 3.735), en=(2.0, 0.4), too_hot=150, quiescent=1.8e-3, current_limit=2.5,
        recovers=False,
    ),
    "MP3389": Figures(
        12, 14, 1220, 60.4e3, 67850e6 / 191e3, 0.55, 512 * 191e3 / 67850e6, 1.23, 42.2, 0.07,
        uvlo=(3.9, 3.7), en=(1.6, 0.6), too_hot=130, quiescent=4e-3, current_limit=2.2,
        recovers=False,
    ),
}  # fmt: skip

every_part = pytest.mark.parametrize("part", FIGURES)
mix_parts = pytest.mark.parametrize("part", ["MP3387A", "MP3387L"])
vfault_parts = pytest.mark.parametrize("part", ["MPQ3386", "MP3389"])
every_dimming_mode = pytest.mark.parametrize(
    ("part", "mode"),
    [
        *(pytest.param(part, {}, id=part) for part in FIGURES),
        pytest.param("MP3387A", {"mix": "low"}, id="MP3387A-direct"),
        pytest.param("MP3387L", {"mix": "low"}, id="MP3387L-direct"),
    ],
)


def direct(part):
    """The inputs that select direct PWM."""
    return {"mix": "low"} if FIGURES[part].recovers else {}


def dimmed_to(duty):
    """A share of ISET, within 1.5 % of itself or 0.1 % of ISET."""
    return pytest.approx(duty, rel=0.015, abs=0.001)
