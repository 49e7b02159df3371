"""Building a controller into a shared library: MyHDL to Verilog, Verilator to C++, then that."""

import os
import platform
import subprocess
import tempfile
from dataclasses import fields
from pathlib import Path

import hdl
from analog.bank import MAX_CHIPS
from cosim.engine import state
from cosim.engine.compiled.cache import announce, build_folder, building
from cosim.engine.compiled.toolchain import Verilator, find_compiler, find_verilator
from cosim.errors import InputError
from hdl.config import Config

HERE = Path(__file__).parent
VERILATOR_OPTIONS = (
    "-O3",
    "--x-assign",
    "fast",
    "--x-initial",
    "fast",
    "--no-timing",
    "-Wno-fatal",
)
COMPILER_OPTIONS = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-DVL_TIME_CONTEXT")


def controller_library(config: Config) -> Path:
    """Return the library for this configuration, building it if the cache lacks it."""
    verilator, compiler = find_verilator(), find_compiler()
    assert verilator and compiler
    tools = (verilator.program.stat().st_size, compiler, platform.machine(), MAX_CHIPS)
    sources = _sources()
    folder = build_folder("controller", sources, config, tools)
    library = folder / "controller.so"
    if not library.exists():
        with building(folder), tempfile.TemporaryDirectory(dir=folder) as scratch:
            if not library.exists():
                announce("building the controller with Verilator")
                built = _build(config, verilator, compiler, Path(scratch))
                if _sources() != sources:
                    return controller_library(config)
                os.replace(built, library)
    return library


def _sources() -> list[bytes]:
    paths = [
        *sorted(Path(hdl.__file__).parent.rglob("*.py")),
        HERE.parent.parent / "rtl" / "convert.py",
        HERE / "harness.cpp.j2",
        Path(state.__file__),
        Path(__file__),
    ]
    return [path.read_bytes() for path in paths]


def _build(config: Config, verilator: Verilator, compiler: list[str], scratch: Path) -> Path:
    from cosim.rtl.convert import convert

    verilog = convert(config, "verilog", scratch, "controller")[0]
    verilog.write_text(verilog.read_text().replace("posedge i_clk", "edge i_clk"))
    environment = dict(os.environ)
    if verilator.root:
        environment["VERILATOR_ROOT"] = str(verilator.root)
    program = str(verilator.program)
    _run([program, "--cc", *VERILATOR_OPTIONS, "--Mdir", ".", verilog.name], scratch, environment)
    root = _run([program, "--getenv", "VERILATOR_ROOT"], scratch, environment).strip()
    include = Path(root) / "include"

    # One unit, so that the model can be inlined into the harness.
    generated = "".join(f'#include "{path.name}"\n' for path in sorted(scratch.glob("V*.cpp")))
    (scratch / "model.cpp").write_text(generated + _harness(config))
    runtime = "".join(f'#include "{name}.cpp"\n' for name in ("verilated", "verilated_threads"))
    (scratch / "runtime.cpp").write_text(runtime)
    command = [*compiler, *COMPILER_OPTIONS, f"-I{include}", f"-I{include / 'vltstd'}"]
    _run([*command, "-O0", "-c", "runtime.cpp"], scratch, environment)
    link = ["-shared", "model.cpp", "runtime.o", "-pthread", "-o", "controller.so"]
    _run([*command, "-O3", *link], scratch, environment)
    return scratch / "controller.so"


def _harness(config: Config) -> str:
    import jinja2

    from hdl.ports import Inputs, Outputs

    template: jinja2.Template = jinja2.Template(
        (HERE / "harness.cpp.j2").read_text(encoding="utf-8")
    )
    return template.render(
        fields=[field.name for field in fields(state.Ports)],
        inputs=[name for name in vars(Inputs(config)) if not name.startswith("clk_")],
        outputs=list(vars(Outputs(config))),
        has_dimming_clock=config.mix_dimming,
        most_chips=MAX_CHIPS,
        LOAD_INPUTS=state.LOAD_INPUTS,
        SWITCHING_EDGE=state.SWITCHING_EDGE,
        UNCHANGED=state.UNCHANGED,
    )


def _run(command: list[str], folder: Path, environment: dict[str, str]) -> str:
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise InputError(
            f"{Path(command[0]).name} could not build the compiled engine. Use --engine myhdl, "
            f"or mend this:\n{done.stderr.strip()[-1500:]}"
        )
    return done.stdout
