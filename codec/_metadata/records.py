"""What a file says about its picture."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec._base.image import sample_type
from codec._metadata.exif import find_dpi
from codec._metadata.values import (
    STRIP_LEVELS,
    ColorMarks,
    Dpi,
    Text,
    checked_color,
    checked_dpi,
    checked_text,
)

EXIF_PREFIX = b"Exif\0\0"
PAYLOADS = ("icc", "exif", "xmp", "iptc")  # the fields that are bytes
_BUFFERS = (bytes, bytearray, memoryview)


@dataclass(frozen=True, eq=False)
class Metadata:
    """What travels with a picture. A part that is absent is None, and `text` is then empty.

    Attributes
    ----------
    icc
        An ICC colour profile.
    exif
        EXIF data, starting at its TIFF header. A leading ``Exif\\0\\0`` is dropped.
    xmp
        An XMP packet, of any size.
    iptc
        IPTC-IIM datasets.
    dpi
        ``(x, y)`` in pixels per inch.
    text
        ``(name, string)`` pairs. The comments of JPEG and GIF are named ``"Comment"``.
    color
        Colour marks other than a profile: a named tuple of `cicp`, `gamma`, `chromaticities` and
        `srgb`. It may be given as a dict.

    Examples
    --------
    >>> Metadata(dpi=(300, 300), text={"Title": "Dawn"})
    Metadata(dpi=(300.0, 300.0), text=(('Title', 'Dawn'),))
    """

    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    _: KW_ONLY
    iptc: bytes | None = None
    dpi: Dpi | None = None
    text: Text = ()
    color: ColorMarks | None = None

    def __post_init__(self) -> None:
        for name in PAYLOADS:
            value = getattr(self, name)
            if value is None:
                continue
            if not isinstance(value, _BUFFERS):
                raise CodecError(f"Metadata.{name} must be bytes; got {type(value).__name__}")
            payload = bytes(value).removeprefix(EXIF_PREFIX if name == "exif" else b"")
            object.__setattr__(self, name, payload or None)
        object.__setattr__(self, "dpi", checked_dpi(self.dpi))
        object.__setattr__(self, "text", checked_text(self.text))
        object.__setattr__(self, "color", checked_color(self.color))

    def stripped(self, level: str) -> "Metadata":
        """A copy without what should not be published.

        Parameters
        ----------
        level
            ``"private"`` removes position, serial numbers, owner and author, maker notes,
            thumbnails and all that is not known to be harmless. It keeps the profile, resolution,
            date, copyright, captions and exposure. ``"all"`` keeps only what the picture needs to
            look right: the profile, the colour marks and the orientation.

        Examples
        --------
        >>> about = Metadata(dpi=300, text={"Location": "Home", "Copyright": "Mine"})
        >>> about.stripped("private")
        Metadata(dpi=(300.0, 300.0), text=(('Copyright', 'Mine'),))
        >>> about.stripped("all")
        Metadata()
        """
        from codec._metadata import privacy  # `import codec` should not wait for its patterns

        if one_of("level", level, STRIP_LEVELS) == "all":
            exif = privacy.essential_exif(self.exif, has_profile=bool(self.icc))
            return Metadata(self.icc, exif, color=self.color)
        return Metadata(
            self.icc,
            privacy.public_exif(self.exif),
            privacy.public_xmp(self.xmp),
            iptc=privacy.public_iptc(self.iptc),
            dpi=self.dpi,
            text=privacy.public_text(self.text),
            color=self.color,
        )

    def _parts_but_dpi(self) -> tuple[Any, ...]:
        return self.icc, self.exif, self.xmp, self.iptc, self.text, self.color

    def __eq__(self, other: object) -> bool:
        """A `dpi` that only repeats the EXIF's, as `info` fills it in, makes no difference."""
        if not isinstance(other, Metadata):
            return NotImplemented
        if self._parts_but_dpi() != other._parts_but_dpi():
            return False
        return self.dpi == other.dpi or {self.dpi, other.dpi} == {None, find_dpi(self.exif)}

    def __hash__(self) -> int:
        return hash(self._parts_but_dpi())

    def __repr__(self) -> str:
        parts = (
            f"{name}=<{len(value)} bytes>" if name in PAYLOADS else f"{name}={value!r}"
            for name, value in vars(self).items()
            if value
        )
        return f"Metadata({', '.join(parts)})"

    def __getstate__(self) -> dict[str, Any]:
        # A plain tuple, so that no pickle names the private class.
        return vars(self) | {"color": self.color and tuple(self.color)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle may lack the fields that have defaults.
        Metadata.__init__(self, **state)


NO_METADATA = Metadata()


@dataclass(frozen=True)
class Info:
    """A description of the array that `decode` returns for a file.

    Attributes
    ----------
    orientation
        The EXIF tag as stored, 1 to 8; it is 1 where there is none.
    dtype
        The array's type; by default the unsigned one that holds `bits`.
    frames
        How many frames or pages the file has.
    durations
        Milliseconds for each frame, or None.
    loop
        The loop count of an animation, 0 for ever, or None where the file has none.
    """

    format: str
    width: int
    height: int
    channels: int
    bits: int
    orientation: int
    metadata: Metadata
    dtype: np.dtype[Any] = None  # type: ignore[assignment]
    frames: int = 1
    durations: tuple[float, ...] | None = None
    loop: int | None = None

    def __post_init__(self) -> None:
        given: Any = self.dtype
        dtype = np.dtype(sample_type(self.bits) if given is None else given)
        object.__setattr__(self, "dtype", dtype)
        if self.durations is not None:
            object.__setattr__(self, "durations", tuple(self.durations))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle may lack the fields that have defaults.
        Info.__init__(self, **state)
