"""The power stage, solved from one switching edge to the next.

    source - source_r - l, dcr - SW - diode - VOUT - c, esr
                                 SW - switch - ground

The load on VOUT is a current in parallel with a conductance. Within a step the circuit is linear.
"""

import math
from dataclasses import dataclass

from analog.numerics import mean_weight

# Where the inductor's current flows.
NOWHERE = 0
SWITCH = 1
DIODE = 2
AVALANCHE = 3


@dataclass(slots=True)
class Boost:
    l: float = 1.0  # noqa: E741
    dcr: float = 0.0
    c: float = 1.0
    esr: float = 0.0
    diode_vf: float = 0.0
    diode_r: float = 0.0
    diode_open: bool = False
    switch_r: float = 0.0
    breakdown: float = 0.0

    source: float = 0.0
    source_r: float = 0.0
    load_current: float = 0.0
    load_conductance: float = 0.0
    esr_share: float = 1.0
    """The share of the capacitor's voltage that its ESR and the load conductance leave at VOUT."""

    il: float = 0.0
    vc: float = 0.0
    path: int = NOWHERE

    # The step that was solved last.
    il_start: float = 0.0
    il_mean: float = 0.0
    vout_start: float = 0.0
    vout_mean: float = 0.0
    vout: float = 0.0
    bow: float = 0.0
    """How far VOUT's mean lies above its chord, as the diode current falls through the step."""


def set_load(boost: Boost, current: float, conductance: float) -> None:
    boost.load_current = current
    boost.load_conductance = conductance
    boost.esr_share = 1.0 / (1.0 + boost.esr * conductance)


def output_voltage(boost: Boost) -> float:
    diode_current = boost.il if boost.path == DIODE else 0.0
    return boost.esr_share * (boost.vc + boost.esr * (diode_current - boost.load_current))


def choose_path(boost: Boost, gate: bool) -> None:
    if gate:
        boost.path = SWITCH
    elif boost.diode_open:
        boost.path = AVALANCHE if boost.il > 0.0 else NOWHERE
    elif boost.il > 0.0 or boost.source > boost.vout + boost.diode_vf:
        boost.path = DIODE
    else:
        boost.path = NOWHERE


def path_resistance(boost: Boost) -> float:
    """All that is in series with the inductor, but for the capacitor."""
    resistance = boost.source_r + boost.dcr
    if boost.path == SWITCH:
        return resistance + boost.switch_r
    if boost.path == DIODE:
        return resistance + boost.diode_r
    return resistance


def time_to_empty(boost: Boost, vout: float, longest: float) -> float:
    """When the inductor's current will reach zero with the switch off; `longest` if not sooner."""
    il = boost.il
    clamp = vout + boost.diode_vf if boost.path == DIODE else boost.breakdown
    series_drop = il * path_resistance(boost)
    reverse = clamp - boost.source + 0.5 * series_drop
    flux = boost.l * il
    if il <= 0.0 or flux >= reverse * longest:
        return longest
    esr_drop = il * boost.esr if boost.path == DIODE else 0.0
    drop, steady = series_drop + esr_drop, clamp - boost.source - esr_drop
    if drop > 0.5 * steady:
        # Resistance does much of the work, so the current decays and does not fall straight.
        return min(flux / drop * math.log1p(drop / steady), longest) if steady > 0.0 else longest
    if boost.path == DIODE:
        # Meanwhile the capacitor charges, and its ESR carries less and less.
        load = boost.load_current + boost.load_conductance * vout
        rise = (il * (1.0 / 3.0) - 0.5 * load) * flux / (reverse * boost.c) - 0.5 * esr_drop
        reverse += max(rise, -0.5 * reverse)
    return min(flux / reverse, longest)


def advance_boost(boost: Boost, seconds: float, empties: bool) -> None:
    """Solve one step along the present path. `empties`: it ends as the current reaches zero."""
    boost.il_start = boost.il
    boost.vout_start = output_voltage(boost)
    share = boost.esr_share
    per_henry = seconds / boost.l
    per_farad = seconds * share / boost.c
    c_weight = per_farad * mean_weight(per_farad * boost.load_conductance)
    c_pivot = 1.0 + c_weight * boost.load_conductance
    c_target = boost.vc - c_weight * boost.load_current
    resistance = path_resistance(boost)

    diode_current = il_mean = il_change = 0.0
    if boost.path == DIODE:
        resistance += share * boost.esr
        push = boost.source - boost.diode_vf + share * boost.esr * boost.load_current
        l_weight = per_henry * mean_weight(per_henry * resistance)
        l_pivot = 1.0 + l_weight * resistance
        l_target = boost.il + l_weight * push
        inverse = 1.0 / (l_pivot * c_pivot + l_weight * share * c_weight)
        il_mean = diode_current = (l_target * c_pivot - l_weight * share * c_target) * inverse
        vc_mean = (c_target * l_pivot + c_weight * l_target) * inverse
        il_change = per_henry * (push - resistance * il_mean - share * vc_mean)
    else:
        vc_mean = c_target / c_pivot
        if boost.path != NOWHERE:
            push = boost.source if boost.path == SWITCH else boost.source - boost.breakdown
            l_weight = per_henry * mean_weight(per_henry * resistance)
            il_mean = (boost.il + l_weight * push) / (1.0 + l_weight * resistance)
            il_change = per_henry * (push - resistance * il_mean)

    boost.il = 0.0 if empties else max(boost.il + il_change, 0.0)
    boost.il_mean = max(il_mean, 0.0)
    boost.vc += per_farad * (diode_current - boost.load_current - boost.load_conductance * vc_mean)
    boost.bow = 0.0
    if boost.path == DIODE and c_pivot < 1.05:
        boost.bow = -il_change * per_farad * (1.0 / 12.0)
        boost.vc -= per_farad * boost.load_conductance * boost.bow
    boost.vout_mean = share * (vc_mean + boost.esr * (diode_current - boost.load_current))
    boost.vout_mean += boost.bow
    boost.vout = output_voltage(boost)


def switch_voltage(boost: Boost) -> float:
    """SW's mean over the last step."""
    if boost.path == SWITCH:
        return boost.il_mean * boost.switch_r
    if boost.path == DIODE:
        return boost.vout_mean + boost.diode_vf + boost.il_mean * boost.diode_r
    return boost.breakdown if boost.path == AVALANCHE else boost.source


def stored_energy(boost: Boost) -> float:
    return 0.5 * (boost.l * boost.il * boost.il + boost.c * boost.vc * boost.vc)
