"""An oscilloscope on the running model: exact waveforms, and the measurements made on them."""

from dataclasses import dataclass

import numpy as np

from analog.numerics import PICOSECOND, to_ps
from cosim.analysis.window import is_stepped
from cosim.engine.session import Listener
from cosim.execute import Setup, execute
from hdl.states import STATE_NAMES
from tests.support import scenario

MS, US = 1e-3, 1e-6


@dataclass
class Wave:
    """A signal in pieces. Each goes from `first` to `last` and has the mean `value`."""

    start: np.ndarray
    end: np.ndarray
    first: np.ndarray
    last: np.ndarray
    value: np.ndarray

    def __call__(self, start, end=np.inf):
        """The part between two times."""
        keep = (self.end > start) & (self.start < end)
        times = np.maximum(self.start[keep], start), np.minimum(self.end[keep], end)
        return Wave(*times, self.first[keep], self.last[keep], self.value[keep])

    def at(self, time):
        return self.value[np.searchsorted(self.start, time, "right") - 1]

    def means(self, edges):
        """The mean between each two neighbouring times."""
        area = np.append(0, np.cumsum(self.value * (self.end - self.start)))
        return np.diff(np.interp(edges, np.append(self.start, self.end[-1]), area)) / np.diff(edges)

    def mean(self):
        return np.average(self.value, weights=self.end - self.start)

    def min(self):
        return min(self.first.min(), self.last.min())

    def max(self):
        return max(self.first.max(), self.last.max())

    def levels(self):
        """The values that it takes, in order."""
        return self.value[np.append(True, np.diff(self.value) != 0)].tolist()

    def rises(self, level=0.5):
        return self.start[1:][np.diff((self.value > level).astype(int)) > 0]

    def falls(self, level=0.5):
        return self.start[1:][np.diff((self.value > level).astype(int)) < 0]

    def widths(self, level=0.5):
        """The length of each whole pulse."""
        rises, falls = self.rises(level), self.falls(level)
        falls = falls[falls > rises[0]]
        return falls - rises[: len(falls)]

    def frequency(self, level=0.5):
        return 1 / np.diff(self.rises(level)).mean()


class Scope(Listener):
    """`scope["vout"]` is a Wave. Digital signals are always there; others need a probe."""

    def __init__(self, made, probes="", since=0.0, corner="typ"):
        self.scenario = made
        probed = probes.split()
        self.spans = [(to_ps(since), to_ps(made.duration))] if probed else []
        digital = [name for name, signal in made.signals.items() if not is_stepped(signal)]
        self._pieces = {name: [] for name in probed + digital}
        self._probed, self._since = probed, since
        self.corner = corner

    def run(self, measure_from=None):
        # By default the summary gets only the last microsecond, which saves its cost.
        start = self.scenario.duration - US if measure_from is None else measure_from
        setup = Setup("compiled", self.corner, measure_from=start)
        self.summary = execute(self.scenario, setup, [self])
        return self

    def feed(self, block):
        for name, pieces in self._pieces.items():
            found = block.stepped(name) if name in self._probed else block.logic(name)
            pieces.append(np.array(found[:5]))

    def __getitem__(self, name):
        start, end, *values = np.concatenate(self._pieces[name], axis=1)
        wave = Wave(start * PICOSECOND, end * PICOSECOND, *values)
        return wave(self._since) if name in self._probed else wave

    def states(self, name="state"):
        return [STATE_NAMES[int(code)] for code in self[name].levels()]

    def entered(self, state):
        """Each time at which the sequencer entered a state."""
        wave = self["state"]
        inside = wave.value == STATE_NAMES.index(state)
        return wave.start[inside & ~np.append(False, inside[:-1])]

    def ever_marked(self, kinds=("mark_open", "mark_short")):
        """The strings that bore a mark at any time."""
        masks = np.concatenate([self[kind].value for kind in kinds]).astype(int)
        mask = int(np.bitwise_or.reduce(masks))
        return {bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1}

    def warnings(self):
        return {warning.code for warning in self.summary.warnings}


def observe(part, duration, probes="", *, since=0.0, corner="typ", events=(), **tables):
    """Run a scenario with `probes` on from `since`. Inputs at time 0 are keywords: `vin=9`."""
    start = {key: tables.pop(key) for key in list(tables) if key not in ("board", "leds")}
    timed = [{"at": at, **changes} for at, changes in events]
    made = scenario(part, duration, start=start, event=timed, **tables)
    return Scope(made, probes, since, corner).run()


def pwm(frequency, duty):
    return {"freq": frequency, "duty": duty}
