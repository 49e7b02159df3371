"""Output files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Self

from cosim.errors import InputError


class Outputs:
    """Files in one folder that replace their older selves together, once all are written."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drafts: dict[Path, Path] = {}

    def draft(self, name: str) -> Path:
        """Return the path to write to. It becomes `name` when the `with` block ends well."""
        target = self._folder / name
        if target.is_dir():
            raise InputError(f"cannot write {target}: a folder has that name. Move it away.")
        draft = self._folder / f".{uuid.uuid4().hex}.draft"
        return self._drafts.setdefault(target, draft)

    def __enter__(self) -> Self:
        with self._explained():
            self._folder.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            with self._explained():
                if isinstance(error, OSError):
                    raise error
                if error is None:
                    for target, draft in self._drafts.items():
                        os.replace(draft, target)
        finally:
            for draft in self._drafts.values():
                draft.unlink(missing_ok=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot write to {self._folder}: {error.strerror or error}. "
                "Make room there, or choose another place with --out."
            ) from error


def write_text(path: Path, text: str) -> None:
    """Write one UTF-8 file, whole or not at all."""
    with Outputs(path.parent) as outputs:
        outputs.draft(path.name).write_text(text, encoding="utf-8", newline="\n")
