from collections.abc import Sequence
from typing import TypedDict, type_check_only

from codec._base.file_view import FileView
from codec._base.image import Pixels
from codec._base.limits import Limits

@type_check_only
class Jpeg2000Coding(TypedDict):
    """How the main header has a component coded. Sizes are (width, height)."""

    levels: int
    reversible: bool
    block: tuple[int, int]
    style: int  # the flags of T.800, table A.19; 0x40 is HT, and 0x80 with it means mixed
    precincts: list[tuple[int, int]]  # from the lowest resolution
    quantization: int  # 0 for none, 1 for derived steps and 2 for listed ones
    guard_bits: int
    steps: list[float]  # in samples: LL, then HL, LH and HH from the coarsest level
    roi_shift: int

class Jpeg2000Codestream:
    """A codestream whose main header has been read. After one error, every call raises.

    Nothing is checked against `max_pixels` until `decode`, which counts the windows alone.
    """

    width: int  # of the picture, on the reference grid
    height: int
    left: int  # where it starts there
    top: int
    tile_size: tuple[int, int]  # (width, height)
    tile_origin: tuple[int, int]  # (left, top)
    tiles: tuple[int, int]  # (across, down)
    components: list[tuple[int, bool, int, int]]  # bits (1 to 16), signed, step across, step down
    capabilities: int  # Rsiz
    is_ht: bool  # whether it says that it needs Part 15
    layers: int
    progression: int  # 0 to 4: LRCP, RLCP, RPCL, PCRL, CPRL
    progression_changes: int  # entries of POC in the main header
    has_color_transform: bool
    def __init__(self, data: bytes | FileView, start: int, size: int, limits: Limits) -> None:
        """The codestream is `size` bytes from `start`, or what `data` has of them."""

    def coding(self, component: int) -> Jpeg2000Coding: ...
    def comments(self) -> list[tuple[bool, bytes]]:
        """Those of the main header: whether each is Latin-1 text, and its bytes."""

    def area(self, component: int, halvings: int) -> tuple[int, int, int, int]:
        """The left, top, width and height of a component on its own grid, at a reduction.

        With an offset a side may be 1 less than the full one halved and rounded up, and even 0.
        """

    def max_halvings(self) -> int:
        """The fewest levels of any component in any tile. It reads the headers of all tiles."""

    def decode(
        self,
        windows: Sequence[tuple[int, Pixels, int, int]],
        halvings: int,
        threads: int,
        partial: bool,
    ) -> None:
        """Fill each `(first, out, left, top)`, after the codestream's colour transform.

        `out` is (H, W, C), with no gaps inside its rows. Its channels get the components from
        `first` on, which have the same steps, and are all uint8 (up to 8 bits) or all uint16.
        Signed samples have half their range added. `left` and `top` count from the corner of
        `area`. Windows come in the order of their components, and none has another's.

        Data that is cut or damaged raises, or with `partial` warns and gives what there is.
        """

    def bit_budget(self) -> dict[str, int]:
        """Bits by part. They sum to the bytes of the codestream, with any that follow its end."""
