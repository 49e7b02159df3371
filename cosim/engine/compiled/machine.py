"""Binding the compiled loop, its state and the Verilated controllers together."""

import ctypes
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

from cosim.engine.block import Changes
from cosim.engine.compiled.kernel import DIGITAL_FUNCTION, LAYOUT, compiled_loop
from cosim.engine.compiled.library import controller_library
from cosim.engine.compiled.records import RecordView, as_record
from cosim.engine.state import Buffers, Simulation
from hdl.config import Config

_AT_REST = as_record(Simulation(), LAYOUT)


@cache
def _load(config: Config) -> tuple[ctypes.CDLL, Any]:
    with ThreadPoolExecutor(1) as beside:
        path = beside.submit(controller_library, config)
        loop = compiled_loop()
        library = ctypes.CDLL(str(path.result()))
    library.open_board.argtypes = [ctypes.c_void_p, ctypes.c_int64]
    library.open_board.restype = ctypes.c_int64
    library.close_board.argtypes = [ctypes.c_int64]
    return library, loop


class CompiledMachine:
    block_span = 20_000_000_000

    def __init__(self, config: Config, chips: int) -> None:
        self._library, self._loop = _load(config)
        self._state = _AT_REST.copy()
        self.sim = cast(Simulation, RecordView(self._state))
        self._digital = DIGITAL_FUNCTION(("digital", self._library))
        self._handle = self._library.open_board(self._state["ports"].ctypes.data, chips)

    def run(self, buffers: Buffers) -> None:
        self._loop(self._state, buffers, self._digital, self._handle)

    def rtl_widths(self) -> dict[str, int]:
        return {}

    def take_rtl(self) -> dict[str, Changes]:
        return {}

    def close(self) -> None:
        self._library.close_board(self._handle)


@contextmanager
def compiled_machine(config: Config, chips: int) -> Iterator[CompiledMachine]:
    machine = CompiledMachine(config, chips)
    try:
        yield machine
    finally:
        machine.close()
