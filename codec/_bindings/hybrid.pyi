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

def hybrid_planes(file: CdcFile) -> tuple[bytes, bytes]:
    """The samples of the planes before their filter, and the cells of the trees."""
