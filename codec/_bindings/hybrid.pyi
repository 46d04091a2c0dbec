from typing import Any

from codec._base.image import Pixels
from codec._bindings.cdc import CdcFile

def hybrid_model() -> bytes: ...
def hybrid_encode(
    pixels: Pixels,
    bits: int,
    recipe: dict[str, Any],
    threads: int,
    samples: dict[str, bytes] | None = None,
) -> bytes:
    """The payload from its header on. `samples` is filled with what tools/hybrid fits to."""

def hybrid_dump(file: CdcFile, frame: int = 0) -> tuple[bytes, bytes, bytes]:
    """The samples, the cells and the motions of core/cdc/hybrid_dump.h."""
