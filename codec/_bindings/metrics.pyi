from collections.abc import Iterable

from codec._base.image import Pixels

def squared_error(a: Pixels, b: Pixels) -> int: ...

class SimilarityPyramid:
    def __init__(
        self, ssimulacra: bool, height: int, width: int, planes: bytes, keep_reference: bool
    ) -> None: ...
    def measure(self, strips: Iterable[tuple[Pixels | None, Pixels]], means: Pixels) -> None: ...
