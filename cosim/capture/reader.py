"""Recognise a capture's format from its content."""

from pathlib import Path

from cosim.capture import limits
from cosim.capture.model import Capture
from cosim.capture.session import read_session
from cosim.capture.table import read_table
from cosim.files.text import open_bytes, open_text

_HEAD_LENGTH = 4096


def read_capture(path: Path, channel: str | int | None) -> Capture:
    """Read one channel of a sigrok session, a VCD or a table. None means the only channel."""
    with open_bytes(path, limits.MAX_FILE_BYTES) as file:
        if file.read(4) == b"PK\x03\x04":
            return read_session(path, file, channel)
    from cosim.capture.vcd import looks_like_vcd, read_vcd_capture

    with open_text(path, limits.MAX_FILE_BYTES) as text:
        head = text.read(_HEAD_LENGTH)
    if looks_like_vcd(head.encode()):
        return read_vcd_capture(path, channel)
    return read_table(path, channel)
