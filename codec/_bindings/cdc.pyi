from codec._base.file_view import FileView
from codec._base.image import Pixels
from codec._base.limits import Limits

def cdc_coders() -> dict[str, int]:
    """The name of each coder, and how many models it has."""

def cdc_coder_id(format: str) -> int: ...
def cdc_stripes(format: str, model: int, pixels: Pixels, bits: int, payload: bytes) -> list[int]:
    """Where the stripes or tiles of a payload begin. `pixels` gives the picture's shape."""

class CdcFile:
    format: str
    version: int
    model: int
    width: int
    height: int
    channels: int
    bits: int
    has_bands: bool
    is_signed: bool
    crops: bool
    frames: int
    def __init__(self, data: bytes | FileView, limits: Limits) -> None: ...
    def records(self) -> dict[int, memoryview]:
        """Those of the header, by tag. None is copied."""

    def parameters(self) -> bytes: ...
    def check(self, frame: int, partial: bool) -> None: ...
    def keyframe_of(self, frame: int) -> int: ...
    def stored_as(self, frame: int) -> tuple[int, bool]:
        """The bytes of its payloads, and whether a later frame is stored before it."""

    def max_scale(self) -> int:
        """The largest reduction that the coder makes by skipping work."""

    def decode(
        self, out: Pixels, halvings: int, threads: int, left: int = 0, top: int = 0, frame: int = 0
    ) -> None: ...
    def bit_budget(self) -> dict[str, int]: ...
