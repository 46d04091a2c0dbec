"""A codec as a sweep sees it: two functions and the settings to try."""

import contextlib
import functools
import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from codec._api.frames import decode_frames
from codec._base.checks import number
from codec._base.errors import CodecError
from codec._base.image import ImageLike, Pixels
from codec.rd._built_in import encode_ours, find_codec, warm_up
from codec.rd._commands import DecodeCommand, EncodeCommand
from codec.rd._images import Picture
from codec.rd._peers import PEERS
from codec.rd._video_peers import VIDEO_PEERS


def _plain(value: Any) -> Any:
    """What JSON lacks. Arrays are spelled out, as their `repr` leaves values out."""
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def setting_text(setting: Any) -> str:
    """A setting as rows and stores hold it. Stores are keyed by this, so it must never change."""
    if isinstance(setting, Mapping):
        return " ".join(sorted(f"{key}={setting_text(value)}" for key, value in setting.items()))
    if hasattr(setting, "tolist"):
        setting = setting.tolist()
    text = (
        json.dumps(setting, default=_plain) if isinstance(setting, list | tuple) else str(setting)
    )
    # One spelling for each number, whatever a spreadsheet makes of it.
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(text)) and abs(value) < 2**53:
            return repr(value).removesuffix(".0")
    return text


@dataclass(frozen=True)
class Codec:
    """A codec to sweep.

    Parameters
    ----------
    name
        What tables and plots call it.
    encode
        ``encode(image, setting) -> bytes``. The image is an array as `codec.decode` returns it,
        and a clip is ``(N, H, W, C)``.
    decode
        ``decode(data) -> array``, of the image's size and type.
    settings
        The values to pass to `encode`: numbers, strings, tuples or dictionaries.
    version
        Part of the key in a store. Change it whenever the functions change.

    Examples
    --------
    >>> import codec
    >>> encode = lambda image, quality: codec.encode(image, quality=quality, subsampling="4:4:4")
    >>> Codec("jpeg-444", encode, codec.decode, range(20, 100, 30)).settings
    (20, 50, 80)
    """

    name: str
    encode: Callable[[Pixels, Any], bytes]
    decode: Callable[[bytes], ImageLike]
    settings: Sequence[Any]
    version: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise CodecError(f"a codec needs a name; got {self.name!r}")
        if not (callable(self.encode) and callable(self.decode)):
            raise CodecError(
                "encode and decode must be functions; Codec.from_commands takes command lines"
            )
        listed = isinstance(self.settings, Iterable) and not isinstance(
            self.settings, str | Mapping
        )
        settings = tuple(self.settings) if listed else ()
        if not settings:
            raise CodecError(f"{self.name} needs a list of settings, such as [50, 80] or [None]")
        if len(set(map(setting_text, settings))) < len(settings):
            raise CodecError(f"the settings of {self.name} must differ; got {settings}")
        object.__setattr__(self, "settings", settings)
        object.__setattr__(self, "version", str(self.version))

    @staticmethod
    def named(name: str, settings: Sequence[Any] | None = None) -> "Codec":
        """One of our formats or a peer, by the name that `sweep` takes, with other `settings`.

        Our formats take dictionaries of `codec.encode` keywords, such as ``{"bpp": 0.5}``. Peers
        take the number that sets their quality.
        """
        found = NamedCodec(*find_codec(name), origin=name)
        return found if settings is None else replace(found, settings=settings)

    @staticmethod
    def from_commands(
        name: str,
        encode: str,
        decode: str,
        settings: Sequence[Any],
        version: str = "",
        *,
        timeout: float = 600,
    ) -> "Codec":
        """A codec made of two command lines. They are split as a shell would, but run without one.

        ``{input}``, ``{output}`` and ``{setting}`` are filled in. A suffix picks the type of a
        file, as in ``{input}.ppm``; pictures are PNG without one. A command without ``{output}``
        writes to standard output. One that takes over `timeout` seconds fails.

        Examples
        --------
        >>> encode = "cjpeg -quality {setting} {input}.ppm"
        >>> Codec.from_commands("cjpeg", encode, "djpeg {input}", [30, 60, 90]).name
        'cjpeg'
        """
        timeout = number("timeout", timeout, 0)
        encoder, decoder = EncodeCommand(encode, timeout), DecodeCommand(decode, timeout)
        digest = hashlib.sha256(json.dumps([encoder.words, decoder.words]).encode()).hexdigest()
        result = Codec(
            name, encoder, decoder, settings, f"{version} commands {digest[:12]}".strip()
        )
        if len(result.settings) > 1 and "{setting}" not in encode:
            raise CodecError(
                f"the encode command of {name} has no {{setting}} to take its settings"
            )
        return result

    def _for(self, picture: Picture) -> "Codec":
        """The codec for images or clips like this one."""
        if picture.is_clip and isinstance(self.encode, EncodeCommand):
            raise CodecError("a codec of command lines takes no clips")
        return self

    def _prepare(self) -> None:
        """Called before each measurement, in the process that makes it."""


@dataclass(frozen=True)
class NamedCodec(Codec):
    origin: str = ""  # the name that finds it, which a renamed copy keeps

    def _for(self, picture: Picture) -> Codec:
        if picture.is_clip and self.origin in PEERS:
            raise CodecError(f"the peer takes no clips; those that do are {', '.join(VIDEO_PEERS)}")
        if getattr(self.encode, "func", None) is not encode_ours:
            return self
        bits = {"bits": picture.bits} if picture.bits > 8 else {}
        decode = functools.partial(decode_frames, threads=1) if picture.is_clip else self.decode
        return replace(self, encode=functools.partial(self.encode, **bits), decode=decode)

    def _prepare(self) -> None:
        installed = warm_up(self.origin)
        if installed != self.version:
            raise CodecError(
                f"a worker has {installed}, not {self.version}; install the same on every machine"
            )
