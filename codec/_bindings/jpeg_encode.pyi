from codec._image import Pixels

def jpeg_encode_fast(
    pixels: Pixels,
    preamble: bytes,
    tables: bytes,
    h: int,
    v: int,
    restart_interval: int,
    threads: int,
) -> bytes: ...
