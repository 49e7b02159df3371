"""Each kind of failure that a campaign has found."""

import pytest

from tests.properties.laws import LAWS, watch
from tests.random_scenarios import random_document
from tests.support import needs_compiled

pytestmark = needs_compiled

CASES = {
    "a short empties the output capacitor within one step": {
        "part": "MP3389",
        "event": [{"at": "2.5ms", "output": "short"}],
    },
    "a short with no diode": {
        "part": "MP3387L",
        "start": {"vin": 5.2},
        "event": [{"at": "0.1ms", "diode": "open"}, {"at": "0.5ms", "output": "short"}],
    },
    "the inductor's current settles within one pulse": {
        "part": "MPQ3386",
        "board": {"l": "7uH", "l_dcr": 100},
    },
    "the diode's resistance, not VOUT, empties the inductor": {
        "part": "MP3387L",
        "board": {"l": "100nH", "l_dcr": 0, "diode_r": 1.5},
        "leds": {"series": 6},
        "start": {"vin": 15.6},
    },
    "starved strings follow the ripple": random_document(1429),
    "the diode has 100 ohms": {
        "part": "MPQ3386",
        "board": {"osc": "low", "l": "43uH", "diode_r": 100, "disconnect": False},
        "start": {"vin": 4.55},
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_laws_hold_when(case):
    scope = watch({"duration": "3ms", **CASES[case]})
    for law in LAWS:
        law(scope)


@pytest.mark.parametrize(
    "seed", [18, 284, 403, 407, 602, 686, 758, 806, 814, 835, 882, 884, 917, 952, 956, 962, 987]
)
def test_the_laws_hold_on_an_extreme_board_that_broke_them(seed):
    scope = watch(random_document(seed, extreme=True))
    for law in LAWS:
        law(scope)
