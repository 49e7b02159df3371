"""Spare channels, protecting MOSFETs and the cascade of two MP3387A."""

import pytest
from pytest import approx

from tests.behaviour.figures import FIGURES, dimmed_to, mix_parts, vfault_parts
from tests.behaviour.scope import MS, observe, pwm
from tests.support import needs_compiled

pytestmark = needs_compiled

CASCADE = {"chips": 2, "c_out": "4.7uF"}
ISET = FIGURES["MP3387A"].iset


@vfault_parts
@pytest.mark.parametrize("duty", [0.2, 1])
def test_spare_channels_tied_high_drop_out_as_shorts_without_an_overshoot(part, duty):
    figures = FIGURES[part]
    scope = observe(
        part, 30 * MS, "i_led4 i_led5", since=28 * MS, leds={"strings": 4}, pwm=pwm(1e3, duty)
    )
    assert scope.ever_marked(["mark_short"]) == set(figures.strings[4:])
    assert scope["ovp"].max() == scope["i_led5"].max() == 0
    assert scope["i_led4"].mean() / figures.iset == dimmed_to(duty)


@mix_parts
def test_spare_channels_left_open_cost_one_trip_to_ovp(part):
    scope = observe(part, 15 * MS, "i_led3", since=14 * MS, leds={"strings": 3})
    assert scope.ever_marked() == scope.ever_marked(["mark_open"]) == {4, 5, 6}
    assert len(scope["ovp"].rises()) == 1
    assert scope["i_led3"].mean() == approx(FIGURES[part].iset, rel=0.015)


@vfault_parts
def test_spare_channels_do_not_keep_the_converter_alive(part):
    scope = observe(part, 12 * MS, leds={"strings": 2}, events=[(8 * MS, {"open": [1, 2]})])
    assert scope.states()[-2:] == ["RUN", "NO_STRINGS"]


def test_mosfets_keep_a_shorted_strings_pin_low_and_the_short_is_still_found():
    board = {"led_mosfets": True, "r_iset": 1220 / 60e-3, "r_ovp_high": "590k"}
    scope = observe(
        "MP3389", 25 * MS, "v_led1 i_led2 vout", since=20 * MS, vin=24,
        board=board, leds={"strings": 4, "series": 18}, events=[(20 * MS, {"short": 1})],
    )  # fmt: skip
    assert scope["vout"].min() > 50
    assert scope["v_led1"].max() < 15
    assert scope.ever_marked() & {1, 2, 3, 4} == {1}
    assert scope["i_led2"](24 * MS).mean() == approx(60e-3, rel=0.015)


@pytest.mark.parametrize(("first", "second"), [(3.1, 3.1), (3.2, 2.95), (2.95, 3.2)])
@pytest.mark.parametrize(
    ("duty", "inputs"),
    [(1, {}), (0.07, {}), (0.3, {"mix": "low"})],
    ids=["full", "mix", "direct"],
)
def test_in_a_cascade_the_chip_short_of_headroom_wins(first, second, duty, inputs):
    scope = observe(
        "MP3387A", 32.5 * MS, "i_led1 i_led12", since=30 * MS, board=CASCADE,
        leds={"vf": [first] * 6 + [second] * 6}, pwm=pwm(2e3, duty), **inputs,
    )  # fmt: skip
    assert [scope[name].mean() / ISET for name in ("i_led1", "i_led12")] == [dimmed_to(duty)] * 2
    assert not scope.ever_marked()


def test_the_other_chips_sink_current_costs_the_taller_half_some_headroom():
    leds = {"vf": [2.95] * 6 + [3.2] * 6}
    scope = observe("MP3387A", 20 * MS, "v_led12", since=19 * MS, board=CASCADE, leds=leds)
    assert scope["v_led12"].mean() == approx(0.5 - 28e-6 / 180e-6, abs=0.005)


@pytest.mark.parametrize("string", [2, 11])
@pytest.mark.parametrize("fault", ["open", "short"])
def test_each_chip_of_a_cascade_marks_and_restores_its_own_strings(string, fault):
    events = [(10 * MS, {fault: string}), (16 * MS, {"repair": string})]
    scope = observe(
        "MP3387A", 24 * MS, f"i_led{string}", since=23 * MS, board=CASCADE, events=events
    )
    assert scope[f"mark_{fault}"].levels() == [0, 1 << string - 1, 0]
    assert scope.ever_marked() == {string}
    assert scope[f"i_led{string}"].mean() == approx(ISET, rel=0.015)


@pytest.mark.parametrize(("lost", "other", "share"), [(range(7, 13), 1, 1), (range(1, 7), 7, 0)])
def test_only_the_first_chip_of_a_cascade_switches(lost, other, share):
    events = [(10 * MS, {"open": list(lost)})]
    probes = f"gate i_led{other}"
    scope = observe("MP3387A", 22 * MS, probes, since=21 * MS, board=CASCADE, events=events)
    assert scope["gate"].max() == share
    assert scope[f"i_led{other}"].mean() / ISET == approx(share, abs=0.015)
