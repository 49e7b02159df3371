"""The laws on a few seeds. `campaign.py` runs thousands."""

import numpy as np
import pytest

import cosim
from cosim.scenario.validate import validate
from tests.properties.laws import LAWS, current_follows_duty, watch
from tests.random_scenarios import healthy_document, random_document
from tests.support import needs_compiled

pytestmark = needs_compiled


@pytest.mark.parametrize("seed", range(50))
def test_the_laws_hold_on_a_legal_board_under_any_faults(seed):
    scope = watch(random_document(seed))
    for law in LAWS:
        law(scope)


@pytest.mark.parametrize("seed", range(1000, 1020))
def test_the_laws_hold_at_the_limits_of_the_format(seed):
    scope = watch(random_document(seed, extreme=True))
    for law in LAWS:
        law(scope)


@pytest.mark.parametrize("seed", [*range(25), 235, 373])
def test_mean_current_follows_duty_on_a_healthy_board(seed):
    current_follows_duty(healthy_document(seed, 45e-3))


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_result_does_not_depend_on_trace_detail(seed):
    made = validate(random_document(seed, 3e-3))
    bare, averaged, full = (
        cosim.simulate(made, engine="compiled", trace=detail)
        for detail in ("none", "averaged", "full")
    )
    for traced in averaged, full:
        assert traced.measurements == pytest.approx(bare.measurements, rel=1e-8, abs=1e-12)
        assert (traced.events, traced.warnings) == (bare.events, bare.warnings)
    for name in ("state", "dim_on", "ovp", "mark_open", "mark_short"):
        assert np.array_equal(averaged.signals[name], full.signals[name])


def test_a_seed_gives_one_document_and_the_seeds_cover_every_part():
    documents = [random_document(seed) for seed in range(50)]
    assert documents == [random_document(seed) for seed in range(50)]
    assert {each["part"] for each in documents} == {"MP3387A", "MP3387L", "MPQ3386", "MP3389"}
