"""sigrok's .sr sessions: a zip of raw samples, described by an INI file."""

import configparser
import re
import zipfile
import zlib
from array import array
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from cosim.capture import limits
from cosim.capture.model import Capture, choose_channel
from cosim.capture.sigrok_csv import sample_rate
from cosim.errors import InputError

_BLOCK_SAMPLES = 1 << 18
_MAX_METADATA_BYTES = 100_000
_MAX_UNIT_BYTES = 64
_END_RECORD = b"PK\x05\x06"
_MAX_END_RECORD_BYTES = 22 + 0xFFFF
_CHANNEL_KEY = re.compile(r"(probe|analog)([1-9][0-9]{0,3})")
_DAMAGE = (zipfile.BadZipFile, zlib.error, configparser.Error, EOFError, RuntimeError, ValueError)


def read_session(path: Path, file: BinaryIO, channel: str | int | None) -> Capture:
    """Read one logic or analog channel from the open `file`."""
    _check_index(path, file)
    try:
        with zipfile.ZipFile(file) as archive:
            _check_members(path, archive)
            return _read_channel(path, archive, channel)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, str(error).partition("\n")[0][:80]) from error


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is a damaged sigrok session: {cause}. Save the capture again.")


def _too_long(path: Path, what: str) -> InputError:
    return InputError(f"{path} has more than {limits.MAX_ROWS:,} {what}. Save a shorter capture.")


def _check_index(path: Path, file: BinaryIO) -> None:
    """Refuse a huge list of members before zipfile loads all of it."""
    file.seek(max(0, file.seek(0, 2) - _MAX_END_RECORD_BYTES))
    _, found, record = file.read().rpartition(_END_RECORD)
    if not found:
        raise _damaged(path, "its end is missing")
    if int.from_bytes(record[8:12], "little") > limits.MAX_ARCHIVE_INDEX_BYTES:
        raise InputError(f"{path} holds too many files. Save a shorter capture.")


def _check_members(path: Path, archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if "metadata" not in archive.namelist():
        raise InputError(
            f"{path} is a zip archive but not a sigrok session. "
            "Unpack it, or export a workbook or a Saleae capture as CSV."
        )
    if (size := sum(member.file_size for member in members)) > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to {size:,} bytes, and the limit is {limits.MAX_UNPACKED_BYTES:,}. "
            "Save a shorter capture, or sample more slowly."
        )
    # Only these two methods unpack a bounded amount at a time.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise _damaged(path, "it is packed in a way that sigrok does not use")
    if archive.getinfo("metadata").file_size > _MAX_METADATA_BYTES:
        raise _damaged(path, "its metadata is too long")


def _read_channel(path: Path, archive: zipfile.ZipFile, channel: str | int | None) -> Capture:
    metadata = configparser.ConfigParser(interpolation=None)
    with archive.open("metadata") as member:
        metadata.read_string(member.read(_MAX_METADATA_BYTES).decode("utf-8-sig", "replace"))
    device = dict(metadata.items("device 1"))
    rate = sample_rate(path, device.get("samplerate"))
    keys = [match for key in device if (match := _CHANNEL_KEY.fullmatch(key))]
    key = keys[choose_channel(path, [device[key[0]] for key in keys], channel)]
    name, number = device[key[0]], int(key[2])
    if key[1] == "analog":
        return _read_analog(path, archive, name, number, rate)
    return _read_logic(path, archive, device, number, rate)


def _pieces(path: Path, archive: zipfile.ZipFile, stem: str) -> list[zipfile.ZipInfo]:
    """Return `stem` itself, or stem-1, stem-2... in numeric order."""
    pattern = re.compile(re.escape(stem) + r"(?:-([0-9]{1,9}))?")
    numbered = {
        int(match[1] or 1): member
        for member in archive.infolist()
        if (match := pattern.fullmatch(member.filename))
    }
    if not any(member.file_size for member in numbered.values()):
        raise _damaged(path, "the channel has no samples")
    order = range(1, len(numbered) + 1)
    if missing := [number for number in order if number not in numbered]:
        raise _damaged(path, f"{stem}-{missing[0]} is missing")
    return [numbered[number] for number in order]


def _blocks(
    path: Path, archive: zipfile.ZipFile, pieces: list[zipfile.ZipInfo], unit: int
) -> Iterator[bytes]:
    """Yield whole samples of `unit` bytes each."""
    rest = b""
    for piece in pieces:
        with archive.open(piece) as member:
            while data := member.read(_BLOCK_SAMPLES * unit):
                data = rest + data
                whole = len(data) - len(data) % unit
                rest = data[whole:]
                if whole:
                    yield data[:whole]
    if rest:
        raise _damaged(path, "its last sample is cut short")


def _read_logic(
    path: Path, archive: zipfile.ZipFile, device: Mapping[str, str], probe: int, rate: float
) -> Capture:
    unit = int(device.get("unitsize", "0"))
    byte, bit = divmod(probe - 1, 8)
    if not byte < unit <= _MAX_UNIT_BYTES:
        raise _damaged(path, f"a unitsize of {unit} does not fit probe {probe}")
    pieces = _pieces(path, archive, device.get("capturefile", "logic-1"))
    times, values = array("d"), array("d")
    count = 0
    for block in _blocks(path, archive, pieces, unit):
        levels = np.frombuffer(block, np.uint8)[byte::unit] & (1 << bit) != 0
        before = bool(values[-1]) if values else not levels[0]
        changes = np.flatnonzero(np.diff(levels, prepend=before))
        if len(times) + len(changes) > limits.MAX_ROWS:
            raise _too_long(path, "changes on this channel")
        times.frombytes(((changes + count) / rate).tobytes())
        values.frombytes(levels[changes].astype(np.float64).tobytes())
        count += len(levels)
    if not count:
        raise _damaged(path, "the channel has no samples")
    name = device[f"probe{probe}"]
    return Capture(name, np.frombuffer(times), np.frombuffer(values), True, count / rate)


def _read_analog(
    path: Path, archive: zipfile.ZipFile, name: str, number: int, rate: float
) -> Capture:
    pieces = _pieces(path, archive, f"analog-1-{number}")
    if sum(piece.file_size for piece in pieces) > 4 * limits.MAX_ROWS:
        raise _too_long(path, "analog samples")
    values = array("d")
    for block in _blocks(path, archive, pieces, 4):
        volts = np.frombuffer(block, "<f4")
        if not (np.abs(volts) <= limits.MAX_VOLTS).all():
            raise _damaged(path, f"{name!r} holds samples that are not voltages")
        values.frombytes(volts.astype(np.float64).tobytes())
    if not values:
        raise _damaged(path, "the channel has no samples")
    times = np.arange(len(values), dtype=np.float64)
    times /= rate
    return Capture(name, times, np.frombuffer(values), False, len(values) / rate)
