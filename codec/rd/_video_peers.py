"""Video coders through PyAV, each on one thread. A file is their bare stream, with no container."""

import io
import os
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._base.optional import require
from codec.rd._peers import CodecParts

_RATE = 25  # frames a second, which their rate factors assume something of
# x264 describes its own settings in some 600 bytes, which no picture needs.
_X264_NOTE = re.compile(rb"\0?\0\0\x01\x06\x05.*?(?=\0?\0\0\x01)", re.DOTALL)


class _Peer(NamedTuple):
    encoder: str
    stream: str  # FFmpeg's name for its bare stream
    layout: str
    options: dict[str, str]
    rate_factors: tuple[int, ...]


_MEDIUM = {"preset": "medium", "tune": "psnr"}
_X265_QUIET_AND_ALONE = {"x265-params": "log-level=none:info=0:pools=none:frame-threads=1"}
_PEERS = {
    "x264": _Peer("libx264", "h264", "yuv444p", _MEDIUM, (38, 32, 26, 20, 14, 9)),
    "x265": _Peer(
        "libx265", "hevc", "yuv444p", _MEDIUM | _X265_QUIET_AND_ALONE, (38, 32, 26, 20, 14, 9)
    ),
    # It has no full chroma.
    "svt-av1": _Peer(
        "libsvtav1",
        "obu",
        "yuv420p",
        {"preset": "6", "svtav1-params": "tune=1:lp=1"},
        (63, 55, 46, 36, 24, 12),
    ),
}


def _as_rgb_frames(image: Pixels) -> Pixels:
    frames = image if image.ndim == 4 else np.atleast_3d(image)[None]
    if frames.itemsize > 1 or frames.shape[3] in (2, 4):
        raise CodecError("the codec is run on 8 bits, and without alpha")
    return np.ascontiguousarray(np.broadcast_to(frames, (*frames.shape[:3], 3)))


def _encode(peer: _Peer, image: Pixels, rate_factor: float) -> bytes:
    import av

    os.environ.setdefault("SVT_LOG", "1")  # errors alone; it has no option for this
    frames = _as_rgb_frames(image)
    coder: Any = av.CodecContext.create(peer.encoder, "w")
    coder.height, coder.width, coder.pix_fmt = *frames.shape[1:3], peer.layout
    coder.time_base, coder.framerate, coder.thread_count = Fraction(1, _RATE), Fraction(_RATE), 1
    whole = round(rate_factor) if peer.encoder == "libsvtav1" else rate_factor
    coder.options = {**peer.options, "crf": str(whole)}
    packets = []
    for number, pixels in enumerate(frames):
        frame = av.VideoFrame.from_ndarray(pixels, "rgb24").reformat(format=peer.layout, threads=1)
        frame.pts = number
        packets += coder.encode(frame)
    stream = b"".join(map(bytes, packets + coder.encode(None)))
    return _X264_NOTE.sub(b"", stream, count=1) if peer.encoder == "libx264" else stream


def _decode(peer: _Peer, data: bytes) -> Pixels:
    import av

    with av.open(io.BytesIO(data), "r", peer.stream) as file:
        file.streams.video[0].thread_count = 1
        frames = file.decode(video=0)
        return np.stack([frame.to_ndarray(format="rgb24", threads=1) for frame in frames])


def _parts(name: str) -> CodecParts:
    av, peer = require("av", f"the peer {name}", ".[video]"), _PEERS[name]
    if peer.encoder not in av.codecs_available:
        raise ImportError(f"the peer {name} needs a PyAV with {peer.encoder}: pip install -U av")
    version = f"{peer.encoder} (PyAV {av.__version__})"
    return CodecParts(
        name, partial(_encode, peer), partial(_decode, peer), peer.rate_factors, version
    )


VIDEO_PEERS: dict[str, Callable[[str], CodecParts]] = dict.fromkeys(_PEERS, _parts)
