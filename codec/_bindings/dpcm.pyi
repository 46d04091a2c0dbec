from codec._base.image import Pixels

# Gives the payload, its model, and whether it uses the frame and the band before. With `overwrite`,
# it leaves `pixels` as they will decode.
def dpcm_encode(
    pixels: Pixels,
    bits: int,
    effort: int,
    max_error: float,
    exact_if_smaller: bool,
    threads: int,
    nodata: int | None = None,
    frame_before: Pixels | None = None,
    band_before: Pixels | None = None,
    overwrite: bool = False,
) -> tuple[bytes, int, tuple[bool, bool]]: ...
