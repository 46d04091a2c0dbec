"""Codecs by name: our formats as ``FORMAT[-EFFORT][-psnr]``, and the peers."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import codec
from codec import _kernels
from codec._encoder import EFFORTS
from codec._errors import CodecError
from codec._formats import ENCODERS, encoder_class
from codec._image import Pixels
from codec.rd._codec import Codec
from codec.rd._peers import PEERS


@dataclass(frozen=True)
class NamedCodec(Codec):
    origin: str = ""  # the name that finds it, which a renamed copy keeps

    def _at_depth(self, bits: int) -> Codec:
        if bits <= 8 or getattr(self.encode, "func", None) is not _encode_ours:
            return self
        return replace(self, encode=functools.partial(self.encode, bits=bits))  # type: ignore[call-arg]

    def _prepare(self) -> None:
        installed = _warm_up(self.origin)
        if installed != self.version:
            raise CodecError(
                f"a worker has {installed}, not {self.version}; install the same on every machine"
            )


@functools.cache
def _warm_up(name: str) -> str:
    """Run a codec once, so that no timing includes its imports, and return its version."""
    found = find_codec(name)
    with contextlib.suppress(Exception):  # the measurement itself reports any failure
        found.decode(found.encode(np.zeros((64, 64, 3), np.uint8), found.settings[-1]))
    return found.version


@functools.cache
def build_version() -> str:
    """The release, and a hash of the kernels and of every file that can change what they write."""
    root = Path(codec.__file__).parent
    digest = hashlib.sha256(Path(_kernels.__file__).read_bytes())
    for path in sorted(root.rglob("*")):
        parts = path.relative_to(root).parts
        ignored = parts[0] in ("rd", "core", "_bindings", "_cli") or "__pycache__" in parts
        if path.is_file() and not ignored and not path.name.startswith(("_kernels", ".")):
            digest.update(path.read_bytes())
    return f"codec {codec.__version__}+{digest.hexdigest()[:12]}"


def _encode_ours(image: Pixels, setting: Mapping[str, Any], **options: Any) -> bytes:
    if not isinstance(setting, Mapping):
        raise CodecError(
            f"a setting of ours is keywords, such as {{'quality': 50}}; got {setting!r}"
        )
    return codec.encode(image, **{**options, **setting})


def _ours(name: str) -> Codec:
    pattern = f"({'|'.join(map(re.escape, ENCODERS))})(?:-({'|'.join(EFFORTS)}))?(-psnr)?"
    match = re.fullmatch(pattern, name)
    if not match:
        raise CodecError(
            f"there is no codec {name!r}. Ours are FORMAT[-EFFORT][-psnr], with a format of "
            f"{', '.join(ENCODERS)} and an effort of {', '.join(EFFORTS)}; "
            f"the peers are {', '.join(PEERS)}"
        )
    format, effort, psnr = match.groups()
    tune = "psnr" if psnr else "perceptual"
    options: dict[str, Any] = {
        "format": format,
        "effort": effort or "balanced",
        "tune": tune,
        "threads": 1,
    }
    encode, decode = (
        functools.partial(_encode_ours, **options),
        functools.partial(codec.decode, threads=1),
    )
    return Codec(name, encode, decode, encoder_class(format).sweep_settings, build_version())


def find_codec(name: str) -> Codec:
    if not isinstance(name, str):
        raise CodecError(f"a codec is a name or an rd.Codec; got {type(name).__name__}")
    return NamedCodec(**vars(PEERS.get(name, _ours)(name)), origin=name)
