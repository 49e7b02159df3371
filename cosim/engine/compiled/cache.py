"""Where builds are kept. Each is named by a hash of its sources, so an edit always takes effect."""

import ctypes
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cosim.errors import InputError


def cache_folder() -> Path:
    if chosen := os.environ.get("LEDSIM_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "ledsim"


def cached_library(
    kind: str, doing: str, sources: Callable[[], object], build: Callable[[Path], Path]
) -> ctypes.CDLL:
    """Load the shared library for what `sources()` gives, calling `build(scratch)` if need be."""
    try:
        while not (library := _named_for(kind, sources())).is_file():
            with _alone_with(library) as scratch:
                if not library.is_file():
                    # One write, as two builds start at once and print's newline comes apart.
                    sys.stderr.write(f"ledsim: {doing}, once, for the compiled engine ...\n")
                    built = build(scratch)
                    # Sources that were edited meanwhile may be half in it.
                    if library == _named_for(kind, sources()):
                        os.replace(built, library)
        return ctypes.CDLL(str(library))
    except OSError as error:
        raise InputError(
            f"cannot keep the compiled engine in {cache_folder()}: {error.strerror or error}. "
            "Empty that folder, name another in LEDSIM_CACHE, or use --engine myhdl."
        ) from error


def _named_for(kind: str, sources: object) -> Path:
    digest = hashlib.sha256(repr((sources, sys.platform, platform.machine())).encode())
    return cache_folder() / f"{kind}-{digest.hexdigest()[:20]}.so"


@contextmanager
def _alone_with(library: Path) -> Iterator[Path]:
    """Wait for any other process that is building this library, then yield a scratch folder."""
    from filelock import FileLock

    library.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(library.with_suffix(".lock"))
    with lock, tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        yield Path(scratch)
