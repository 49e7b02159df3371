"""What a board's components set on one specimen of a part, by the datasheet's formulas."""

from cosim.parts import Chip, Part
from cosim.scenario.board import Board, Leds


def switching_frequency(part: Part, chip: Chip, board: Board) -> float:
    """Return the frequency at which a board starts."""
    if part.osc_pin:
        return chip.osc_frequency(board.osc >= chip.osc_high)
    return chip.switching_frequency(board.r_freq)


def string_current(chip: Chip, board: Board) -> float:
    return chip.iset_gain / board.r_iset


def needed_vout(chip: Chip, board: Board, leds: Leds) -> float:
    """Return the VOUT at which every string carries its set current."""
    current = string_current(chip, board)
    return max(leds.voltages(current)) + chip.regulation_voltage(current)


def ovp_level(chip: Chip, board: Board) -> float:
    """Return the VOUT at which OVP trips."""
    return chip.ovp_rising / board.ovp_ratio


def r_ovp_high_for(chip: Chip, board: Board, level: float) -> float:
    """Return the top resistor that, over this board's bottom one, puts OVP at `level`."""
    return board.r_ovp_low * (level / chip.ovp_rising - 1)


def current_limit(chip: Chip, r_sense: float) -> float:
    """Return the switch's limit. `r_sense` is 0 with an internal switch."""
    return chip.sense_limit / r_sense if r_sense else chip.current_limit
