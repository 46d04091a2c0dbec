from codec._image import Pixels
from codec._limits import Limits

class BlockAnalysis:
    def __init__(
        self,
        format: str,
        pixels: Pixels,
        bits: int,
        lowest: int,
        highest: int,
        effort: int,
        codebook_size: int,
        masking: float,
        threads: int,
    ) -> None: ...
    def encode(self, step: float, price: float, share: float) -> bytes: ...

def decode_blocks(
    format: str, payload: memoryview, out: Pixels, bits: int, limits: Limits
) -> list[int]: ...
