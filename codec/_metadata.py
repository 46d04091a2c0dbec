"""What a file says about its picture."""

from dataclasses import dataclass, fields

from codec._errors import CodecError

EXIF_PREFIX = b"Exif\0\0"


@dataclass(frozen=True)
class Metadata:
    """The payloads that travel with a picture; each is None where there is none.

    Attributes
    ----------
    icc
        An ICC colour profile.
    exif
        EXIF data, starting at its TIFF header. A leading ``Exif\\0\\0`` is dropped.
    xmp
        An XMP packet.
    """

    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None:
                continue
            if not isinstance(value, bytes | bytearray | memoryview):
                raise CodecError(f"Metadata.{field.name} must be bytes; got {type(value).__name__}")
            payload = bytes(value).removeprefix(EXIF_PREFIX if field.name == "exif" else b"")
            object.__setattr__(self, field.name, payload or None)

    def __repr__(self) -> str:
        sizes = (f"{name}=<{len(value)} bytes>" for name, value in vars(self).items() if value)
        return f"Metadata({', '.join(sizes)})"


NO_METADATA = Metadata()


@dataclass(frozen=True)
class Info:
    """A description of the array that `decode` returns for a file.

    `orientation` is the EXIF tag as stored, 1 to 8; it is 1 where there is none.
    """

    format: str
    width: int
    height: int
    channels: int
    bits: int
    orientation: int
    metadata: Metadata
