"""Codecs by name: our formats as ``FORMAT[-EFFORT][-psnr]``, and the peers."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from codec import _kernels
from codec._api.decode import decode
from codec._api.encode import encode
from codec._api.frames import encode_frames
from codec._api.registry import ENCODERS, encoder_class
from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._base.version import __version__
from codec._formats.encoder import EFFORTS
from codec.rd._peers import PEERS, CodecParts
from codec.rd._video_peers import VIDEO_PEERS

# Sweeps and commands only call the coders, and the compiled kernels stand for their sources.
_NOT_IN_THE_BUILD = ("rd", "_cli", "core", "_bindings", "_samples")


@functools.cache
def warm_up(name: str) -> str:
    """Run a codec once, so that no timing includes its imports, and return its version."""
    found = find_codec(name)
    with contextlib.suppress(Exception):  # the measurement itself reports any failure
        found.decode(found.encode(np.zeros((64, 64, 3), np.uint8), found.settings[-1]))
    return found.version


def build_files() -> list[Path]:
    """The kernels, and every other file that can change what our codecs write or how it scores."""
    kernels = Path(_kernels.__file__)
    files = [kernels]
    for path in sorted(kernels.parent.rglob("*")):
        parts = path.relative_to(kernels.parent).parts
        ignored = parts[0] in _NOT_IN_THE_BUILD or "__pycache__" in parts
        if path.is_file() and not ignored and not path.name.startswith(("_kernels", ".")):
            files.append(path)
    return files


@functools.cache
def build_version() -> str:
    """The release, and a hash of `build_files`."""
    digest = hashlib.sha256()
    for path in build_files():
        digest.update(path.read_bytes())
    return f"codec {__version__}+{digest.hexdigest()[:12]}"


def encode_ours(image: Pixels, setting: Mapping[str, Any], **options: Any) -> bytes:
    if not isinstance(setting, Mapping):
        raise CodecError(
            f"a setting of ours is keywords, such as {{'quality': 50}}; got {setting!r}"
        )
    if getattr(image, "ndim", 0) == 4:
        return encode_frames(image, **{**options, **setting})
    return encode(image, **{**options, **setting})


def _ours(name: str) -> CodecParts:
    pattern = f"({'|'.join(map(re.escape, ENCODERS))})(?:-({'|'.join(EFFORTS)}))?(-psnr)?"
    match = re.fullmatch(pattern, name)
    if not match:
        raise CodecError(
            f"there is no codec {name!r}. Ours are FORMAT[-EFFORT][-psnr], with a format of "
            f"{', '.join(ENCODERS)} and an effort of {', '.join(EFFORTS)}; "
            f"the peers are {', '.join(PEERS | VIDEO_PEERS)}"
        )
    format, effort, psnr = match.groups()
    tune = "psnr" if psnr else "perceptual"
    options: dict[str, Any] = {
        "format": format,
        "effort": effort or "balanced",
        "tune": tune,
        "threads": 1,
    }
    return CodecParts(
        name,
        functools.partial(encode_ours, **options),
        functools.partial(decode, threads=1),
        encoder_class(format).sweep_settings,
        build_version(),
    )


def find_codec(name: str) -> CodecParts:
    if not isinstance(name, str):
        raise CodecError(f"a codec is a name or an rd.Codec; got {type(name).__name__}")
    return (PEERS | VIDEO_PEERS).get(name, _ours)(name)
