"""Choosing, building and caching the compiled engine."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from cosim import InputError
from cosim.engine.compiled.cache import cache_folder
from cosim.engine.machine import choose_engine
from tests.support import ROOT, needs_compiled, run


def test_without_a_compiler_auto_falls_back_and_compiled_says_what_to_install(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert choose_engine("auto") == "myhdl"
    with pytest.raises(InputError, match=r"C\+\+ compiler"):
        choose_engine("compiled")


def test_without_numba_the_refusal_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(InputError, match=r"\[fast\]"):
        choose_engine("compiled")


@needs_compiled
def test_auto_prefers_compiled_except_for_an_rtl_trace():
    assert (choose_engine("auto"), choose_engine("auto", rtl=True)) == ("compiled", "myhdl")
    with pytest.raises(InputError, match="MyHDL"):
        choose_engine("compiled", rtl=True)


@needs_compiled
def test_edits_take_effect_and_parallel_runs_share_one_build(tmp_path):
    for package in ("analog", "cosim", "hdl"):
        shutil.copytree(ROOT / package, tmp_path / package)
    for file, old, new in [
        ("hdl/config.py", "SOFT_START_STEPS = 64", "SOFT_START_STEPS = 32"),
        ("analog/sink.py", "nominal * channel.gain", "0.5 * nominal * channel.gain"),
    ]:
        text = (tmp_path / file).read_text()
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new))

    # The cache already holds the unedited build, and must not hand it over.
    unedited = run("MP3389", "6ms", engine="compiled")
    cache = tmp_path / "cache"
    shutil.copytree(cache_folder(), cache, ignore=shutil.ignore_patterns("tmp*", "*.tmp.*"))
    (tmp_path / "s.toml").write_text('part = "MP3389"\nduration = "6ms"')
    command = [sys.executable, "-m", "cosim", "run", "s.toml", "--json", "--trace", "none"]
    environment = os.environ | {"LEDSIM_CACHE": str(cache)}
    options = {"cwd": tmp_path, "env": environment, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    runs = [subprocess.Popen(command, **options, **pipes) for _ in range(2)]
    outputs, notes = zip(*(each.communicate() for each in runs), strict=True)

    assert outputs[0] == outputs[1]
    assert ["".join(notes).count(step) for step in ("Verilator", "analog models")] == [1, 1]
    assert [line.count("ledsim:") for line in "".join(notes).splitlines()] == [1, 1]
    edited = json.loads(outputs[0])
    assert edited["engine"] == "compiled"
    assert edited["measurements"]["i_led_mean"] == pytest.approx(1220 / 60.4e3 / 2, rel=0.01)
    before = {event.kind: event.time for event in unedited.events}
    after = {event["kind"]: event["time"] for event in edited["events"]}
    soft_start = [times["running"] - times["soft_start"] for times in (before, after)]
    assert soft_start[1] == pytest.approx(soft_start[0] / 2, rel=0.01)
