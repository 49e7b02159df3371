"""Die temperature: dissipation through θJA, with one lag."""

from dataclasses import dataclass, field

from analog.comparator import Comparator, compare


@dataclass(slots=True)
class Die:
    theta_ja: float = 0.0
    settling: float = 1.0
    """The share of the way to its target that the temperature covers in one switching period."""
    forced: bool = False

    tj: float = 0.0
    too_hot: Comparator = field(default_factory=Comparator)


def update_die(die: Die, ambient: float, power: float) -> None:
    """Advance by one switching period."""
    if not die.forced:
        die.tj += (ambient + die.theta_ja * power - die.tj) * die.settling
    compare(die.too_hot, die.tj)
