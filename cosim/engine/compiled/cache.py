"""Where builds are kept. Each is named by a hash of its sources, so an edit always takes effect."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from cosim.errors import InputError


def cache_folder() -> Path:
    if chosen := os.environ.get("LEDSIM_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "ledsim"


def build_folder(kind: str, *ingredients: object) -> Path:
    digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()
    return cache_folder() / f"{kind}-{digest[:20]}"


@contextmanager
def building(folder: Path) -> Iterator[None]:
    """Keep other processes out of a build. They wait, and then find it done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            yield
    except OSError as error:
        raise InputError(
            f"cannot build the compiled engine in {folder}: {error.strerror or error}. "
            "Name a folder with room in LEDSIM_CACHE, or use --engine myhdl."
        ) from error


def announce(step: str) -> None:
    print(f"ledsim: first use of the compiled engine, {step} ...", file=sys.stderr, flush=True)
