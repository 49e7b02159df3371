"""The cases in which the model must agree with ngspice, and how each is measured."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cosim.parts import chip_at
from cosim.setpoints import switching_frequency
from tests.support import scenario

MEAN_VOUT, PEAK_CURRENT, RIPPLE, TRANSIENT = 0.002, 0.02, 0.05, 0.05
STEADY_CYCLES = 20


@dataclass(frozen=True)
class Trace:
    """One simulator's signals, and the switching period."""

    signals: dict
    period: float

    def between(self, name, start, end):
        time, value = self.signals[name]
        inside = (time > start) & (time < end)
        times = np.r_[start, time[inside], end]
        return times, np.r_[
            np.interp(start, time, value), value[inside], np.interp(end, time, value)
        ]

    def mean(self, name, start, end):
        time, value = self.between(name, start, end)
        return np.sum(np.diff(time) * (value[1:] + value[:-1]) / 2) / (end - start)

    def settled_vout(self, end):
        return self.mean("vout", end - STEADY_CYCLES * self.period, end)

    def smooth_vout(self, start, end):
        """Return VOUT's moving mean over one period, which has no switching ripple."""
        grid = np.arange(start - self.period / 2, end - self.period / 2, self.period / 64)
        smooth = np.convolve(np.interp(grid, *self.signals["vout"]), np.full(64, 1 / 64), "valid")
        return grid[32 : 32 + len(smooth)], smooth


def steady(trace, end):
    """Each measure returns quantity: (value, unit, bound)."""
    start = end - STEADY_CYCLES * trace.period
    return {
        "mean VOUT": (trace.settled_vout(end), "V", MEAN_VOUT),
        "peak current": (trace.between("il", start, end)[1].max(), "A", PEAK_CURRENT),
        "VOUT ripple": (np.ptp(trace.between("vout", start, end)[1]), "V", RIPPLE),
    }


def step(trace, start, end):
    """The excursion counts from where VOUT settles after the step, and times from the step."""
    time, vout = trace.smooth_vout(start, end)
    peak = np.abs(vout - trace.settled_vout(start)).argmax()
    beyond = vout - trace.settled_vout(end)
    halfway = peak + np.argmax(beyond[peak:] / beyond[peak] < 0.5)
    return {
        "excursion": (beyond[peak], "V", TRANSIENT),
        "time to peak": (time[peak] - start, "s", TRANSIENT),
        "time to halfway back": (time[halfway] - start, "s", TRANSIENT),
    }


def start_up(trace, end):
    time, vout = trace.smooth_vout(trace.period, end)
    final = trace.settled_vout(end)
    return {
        "overshoot": (vout.max() - final, "V", TRANSIENT),
        "time to 90 %": (time[np.argmax(vout > 0.9 * final)], "s", TRANSIENT),
        "time to peak": (time[vout.argmax()], "s", TRANSIENT),
        "peak current": (trace.between("il", 0, end)[1].max(), "A", PEAK_CURRENT),
    }


@dataclass(frozen=True)
class Run:
    """A scenario, and the cases that share it."""

    scenario: object
    cases: dict

    def trace(self, signals):
        part = self.scenario.part
        frequency = switching_frequency(part, chip_at(part, "typ"), self.scenario.board)
        return Trace(signals, 1 / frequency)

    def compare(self, ours, theirs):
        """Yield case, quantity, our value, ngspice's, unit and bound."""
        for case, measure in self.cases.items():
            expected = measure(self.trace(theirs))
            for quantity, (value, unit, bound) in measure(self.trace(ours)).items():
                yield case, quantity, value, expected[quantity][0], unit, bound


def settling(case, part, duration, **tables):
    return Run(scenario(part, duration, **tables), {case: partial(steady, end=duration)})


def stepping(part, times, r_iset, **tables):
    supply_at, load_at, end = times
    events = [{"at": supply_at, "vin": "9V"}, {"at": load_at, "board": {"r_iset": r_iset}}]
    cases = {
        "start-up": partial(start_up, end=supply_at),
        "continuous": partial(steady, end=supply_at),
        "supply step": partial(step, start=supply_at, end=load_at),
        "load step": partial(step, start=load_at, end=end),
    }
    return Run(scenario(part, end, event=events, **tables), cases)


QUICK_LOOP = {"r_comp": "2k", "c_comp": "15nF"}
SMALL_MP3389 = {"c_out": "4.7uF", "r_comp": "3k", "c_comp": "22nF"}

RUNS = {
    "MP3387A steps": stepping(
        "MP3387A", (1.1e-3, 1.4e-3, 1.7e-3), "75k", board={"l": "22uH", **QUICK_LOOP}
    ),
    "MP3387A discontinuous": settling(
        "discontinuous", "MP3387A", 1.1e-3, board={"l": "4.7uH", **QUICK_LOOP}
    ),
    "MP3387A high duty": settling(
        "high duty", "MP3387A", 1.4e-3, board={"vcc": "vin", **QUICK_LOOP}, start={"vin": "4.5V"}
    ),
    "MP3389 steps": stepping("MP3389", (2e-3, 2.6e-3, 3.2e-3), "75k", board=SMALL_MP3389),
    "MP3389 discontinuous": settling(
        "discontinuous", "MP3389", 2e-3, board={**SMALL_MP3389, "l": "10uH", "r_sense": "68m"}
    ),
    "MP3389 high duty": settling(
        "high duty", "MP3389", 2.2e-3, start={"vin": "6V"},
        board={**SMALL_MP3389, "l": "22uH", "r_sense": "50m", "r_comp": "1.5k", "c_comp": "47nF"},
    ),
}  # fmt: skip
