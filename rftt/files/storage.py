"""Bytes in and out: size limits on reading, and files that are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from rftt_core import limits
from rftt_core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def located(path: PathLike) -> Iterator[None]:
    """Put the file's name in front of any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: PathLike, most: int | None = None) -> bytes:
    most = most or limits.FILE_BYTES
    too_large = InputError(
        f"the file is above the size limit of {most >> 20:,} MB. Split it, or drop what is not needed."
    )
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > most:
                raise too_large
            chunks = []
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                if len(chunks) << 24 > most + (1 << 24):
                    raise too_large
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
    return b"".join(chunks)


def check_writable(path: PathLike) -> None:
    """Complain now, not after the work is done."""
    target = Path(path)
    if target.is_dir():
        why = "it is a folder"
    elif not target.parent.is_dir():
        why = f"there is no folder {target.parent}"
    elif target.exists() and not os.access(target, os.W_OK):
        why = "it is read-only"
    else:
        return
    raise InputError(f"{path}: cannot be written, as {why}. Choose another path.")


def _give_access_of(model: Path, draft: Path) -> None:
    """Done while the draft is still empty, so nobody reads what the model would have kept from them."""
    status = model.stat()
    if hasattr(os, "chown"):
        for owner in (status.st_uid, -1):  # Anyone may keep the group, but few the owner.
            with suppress(OSError):
                os.chown(draft, owner, status.st_gid)
    with suppress(OSError):  # Some file systems have no modes.
        draft.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def writing(path: PathLike, access_of: PathLike | None = None) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete.

    It keeps the owner and permissions of the file that it replaces, or else takes those of `access_of`.
    """
    check_writable(path)
    device = Path(path).exists() and not Path(path).is_file()
    target = Path(path) if device else Path(path).resolve()
    draft = target if device else target.with_name(f".rftt-{secrets.token_hex(6)}.part")
    try:
        with open(draft, "wb") as file:
            model = target if target.exists() else Path(access_of or target)
            if not device and model.is_file():
                _give_access_of(model, draft)
            yield file
        if not device:
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another path.") from None
    finally:
        if not device:
            draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with writing(path) as file:
        file.write(text.encode(errors="backslashreplace"))
