from codec._image import Pixels
from codec._limits import Limits

def dpcm_encode(
    pixels: Pixels, bits: int, effort: int, max_error: float, threads: int
) -> bytes: ...
def dpcm_decode(
    payload: memoryview, out: Pixels, bits: int, limits: Limits, threads: int
) -> None: ...
def dpcm_survey(payload: memoryview, width: int, height: int, channels: int) -> list[int]: ...
