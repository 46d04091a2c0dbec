"""Writes JPEG files."""

from numpy.typing import ArrayLike

from codec import _kernels
from codec._checks import integer, one_of
from codec._encoder import Encoder, Request
from codec._errors import CodecError
from codec.jpeg._segments import JFIF_START, metadata_segments
from codec.jpeg._tables import check_tables, scale_tables, standard_tables

# The sampling factors of luminance; those of chrominance are 1.
SUBSAMPLINGS = {"4:4:4": (1, 1), "4:2:2": (2, 1), "4:2:0": (2, 2), "4:4:0": (1, 2), "4:1:1": (4, 1)}
MAX_SIDE = 65535


class JpegEncoder(Encoder):
    options = ("subsampling", "qtables", "restart_interval")

    def __init__(
        self,
        request: Request,
        subsampling: str = "4:2:0",
        qtables: ArrayLike | None = None,
        restart_interval: int = 0,
    ) -> None:
        super().__init__(request)
        height, width, channels = request.pixels.shape
        if channels in (2, 4):
            raise CodecError(
                "JPEG cannot hold alpha; drop it with image[..., :-1], or use another format"
            )
        if request.bits != 8:
            raise CodecError(f"JPEG holds 8-bit samples; this image has {request.bits} bits")
        if max(width, height) > MAX_SIDE:
            raise CodecError(f"a JPEG has sides of at most {MAX_SIDE}; got {width}x{height}")
        self.sampling = SUBSAMPLINGS[one_of("subsampling", subsampling, SUBSAMPLINGS)]
        self.tables = None if qtables is None else check_tables(qtables, channels)
        self.restart_interval = integer("restart_interval", restart_interval, 0, 65535)
        self.preamble = JFIF_START + metadata_segments(request.metadata)

    def default(self) -> bytes:
        return super().default() if self.tables is None else self.at_quality(50)

    def at_quality(self, quality: float) -> bytes:
        if self.tables is None:
            tables = standard_tables(quality)
        else:
            tables = scale_tables(self.tables, quality).tobytes()
        return _kernels.jpeg_encode_fast(
            self.request.pixels, self.preamble, tables, *self.sampling, self.restart_interval,
            self.request.threads,
        )  # fmt: skip
