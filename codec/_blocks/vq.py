"""Vector quantisation: each block is a word of a codebook in the file. See core/blocks/vq.h."""

from codec._blocks.encoder import BlockEncoder
from codec._blocks.reader import BlockReader
from codec._checks import integer
from codec._encoder import Request

MAX_CODEBOOK_SIZE = 4096
STEPS: dict[str, tuple[float, ...]] = dict.fromkeys(
    ("psnr", "perceptual"), (300, 100, 50, 35, 25, 15, 10, 7, 4, 1)
)


class VqEncoder(BlockEncoder):
    options = ("block", "codebook_size")
    steps = STEPS

    def __init__(
        self, request: Request, block: int | None = None, codebook_size: int = 256
    ) -> None:
        super().__init__(request, block)
        self.codebook_size = integer("codebook_size", codebook_size, 1, MAX_CODEBOOK_SIZE)


class VqReader(BlockReader):
    tables = "codebooks"
    patterns = "indices"
