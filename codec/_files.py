"""Reads sources, and writes files whole or not at all."""

import contextlib
import os
import stat
from typing import BinaryIO, TypeAlias

from codec._errors import CodecError

PathLike: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = bytes | bytearray | memoryview | PathLike | BinaryIO


def read_source(source: Source) -> bytes:
    """The bytes of a file, given as bytes, a buffer, a path or an open binary file."""
    if isinstance(source, bytes):
        return source
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return file.read()
    if hasattr(source, "encoding"):
        raise CodecError("the file is open in text mode; open it with mode 'rb'")
    try:
        # A copy, so that another thread cannot change the data while the kernels parse it.
        return memoryview(source).tobytes()  # type: ignore[arg-type]
    except TypeError:
        if hasattr(source, "read"):
            return bytes(source.read())
    raise CodecError(
        f"a source must be bytes, a buffer, a path or a binary file; got {type(source).__name__}"
    )


def _open_nameless(folder: str) -> BinaryIO | None:
    """A file that vanishes if the process is killed, where Linux and the file system allow it."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with contextlib.suppress(OSError):
            return open(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _write_new(path: str, data: bytes, mode: int | None) -> None:
    nameless = _open_nameless(os.path.dirname(path))
    with nameless or open(path, "xb") as file:
        file.write(data)
        file.flush()
        if mode is not None:
            os.fchmod(file.fileno(), stat.S_IMODE(mode))
        os.fsync(file.fileno())
        if nameless:
            # Any `src_dir_fd` makes Python call linkat, which follows the link in /proc.
            os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())


def write_file(path: PathLike, data: bytes) -> None:
    """Write beside `path` and then rename, so that a failure leaves what was there before."""
    try:
        existing = os.stat(path).st_mode
    except FileNotFoundError:
        existing = None
    if existing is not None and not stat.S_ISREG(existing):
        with open(path, "wb") as device:  # a pipe or a device must not be renamed over
            device.write(data)
        return
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".codec-{os.urandom(8).hex()}.tmp")
    try:
        _write_new(temporary, data, existing)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
