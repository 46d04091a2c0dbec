from codec._base.limits import Limits
from codec._bindings.cdc import CdcFile

def pack_payload(data: bytes, model: int, limits: Limits, threads: int) -> bytes: ...
def pack_shape(data: bytes, limits: Limits) -> tuple[int, int, int, int]:
    """The height, width, channels and bits for the container."""

def pack_original(file: CdcFile, hollow: bool, threads: int) -> bytes:
    """With `hollow`, zeros stand for the data of the file's own picture."""
