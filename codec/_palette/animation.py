"""`quantize_frames` and `Animation`."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from codec._checks import integer, number, thread_count
from codec._errors import CodecError
from codec._gif.writer import write_gif
from codec._image import ImageLike, Pixels, as_pixels
from codec._palette.colors import as_color, with_alpha, without_hidden_colors
from codec._palette.indexed import Indexed
from codec._palette.mapping import map_pixels
from codec._palette.settings import OPTIONS, check_settings
from codec._palette.still import choose_palette

_LONGEST_DURATION = 655_350  # GIF counts hundredths of a second in 16 bits


@dataclass(frozen=True, eq=False, repr=False)
class Animation:
    """Frames that share one palette, as `quantize_frames` makes them. A notebook plays it.

    Attributes
    ----------
    frames
        An `Indexed` for each.
    durations
        How long each is shown, in milliseconds.
    """

    frames: tuple[Indexed, ...]
    durations: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.frames or not all(
            frame.indices.shape == self.frames[0].indices.shape
            and np.array_equal(frame.palette, self.palette)
            for frame in self.frames
        ):
            raise CodecError(
                "an animation needs frames of one size and one palette; quantize_frames makes them"
            )
        object.__setattr__(self, "durations", _check_durations(self.durations, len(self.frames)))

    @property
    def palette(self) -> Pixels:
        """The palette of every frame."""
        return self.frames[0].palette

    def to_gif(self, lossy: float = 0, *, loop: int | None = 0) -> bytes:
        """An animated GIF file. Times are rounded to hundredths of a second, without drift.

        Parameters
        ----------
        lossy
            As for `Indexed.to_gif`. Still areas stay still.
        loop
            How often the animation repeats: 0 for ever, None to play it once.
        """
        loop = None if loop is None else integer("loop", loop, 0, 65535)
        ends = np.floor(np.cumsum([0, *self.durations]) / 10 + 0.5).astype(np.int64)
        frames = [frame.indices for frame in self.frames]
        return write_gif(frames, self.palette, lossy, np.diff(ends).tolist(), loop)

    def __repr__(self) -> str:
        height, width = self.frames[0].indices.shape
        return (
            f"<Animation {width}x{height}, {len(self.frames)} frames, {len(self.palette)} colours>"
        )

    def _repr_html_(self) -> str | None:
        try:
            data = base64.b64encode(self.to_gif()).decode()
        except CodecError:
            return None
        return f'<img alt="animation" src="data:image/gif;base64,{data}">'


def _check_durations(durations: float | Iterable[float], count: int) -> tuple[float, ...]:
    values = list(durations) if isinstance(durations, Iterable) else [durations] * count
    if len(values) != count:
        raise CodecError(f"there are {count} frames but {len(values)} durations")
    return tuple(
        number("a duration in milliseconds", value, 0, _LONGEST_DURATION) for value in values
    )


def _stack(frames: Iterable[ImageLike]) -> Pixels:
    if not isinstance(frames, Iterable):
        raise CodecError(f"frames must be a sequence of images; got {type(frames).__name__}")
    images = [as_color(*as_pixels(frame)) for frame in frames]
    if not images:
        raise CodecError("there are no frames")
    for index, image in enumerate(images):
        if image.shape[:2] != images[0].shape[:2]:
            raise CodecError(
                f"frames must be of one size; frame 0 has shape {images[0].shape[:2]} "
                f"and frame {index} has {image.shape[:2]}"
            )
    if any(image.shape[2] == 4 for image in images):
        images = [without_hidden_colors(with_alpha(image)) for image in images]
    return np.stack(images)


def quantize_frames(
    frames: Iterable[ImageLike],
    colors: int = 256,
    *,
    durations: float | Iterable[float],
    **options: Any,
) -> Animation:
    """Reduce the frames of an animation to one palette.

    A pixel that does not change from one frame to the next keeps its index, so nothing flickers.

    Parameters
    ----------
    frames
        Images of one size.
    colors
        The most entries that the palette may have, 1 to 256.
    durations
        Milliseconds: one number for all frames, or one for each.
    **options
        The keywords of `quantize`.

    Examples
    --------
    >>> import numpy as np
    >>> frames = [np.full((8, 8), level, np.uint8) for level in (0, 128, 255)]
    >>> quantize_frames(frames, durations=100)
    <Animation 8x8, 3 frames, 3 colours>
    """
    threads = thread_count(options.pop("threads", None))
    for name in options:
        if name not in OPTIONS:
            raise CodecError(
                f"quantize_frames has no option {name!r}; it takes {', '.join(OPTIONS)}, threads"
            )
    settings, stack = check_settings(threads, colors, **options), _stack(frames)
    times = _check_durations(durations, len(stack))
    chosen = choose_palette(stack.reshape(-1, *stack.shape[2:]), settings)
    if isinstance(chosen, Indexed):
        palette, indices = chosen.palette, np.split(chosen.indices, len(stack))
    else:
        palette, error = chosen
        indices = [map_pixels(frame, palette, settings, error) for frame in stack]
        for at in range(1, len(stack)):
            np.copyto(indices[at], indices[at - 1], where=(stack[at] == stack[at - 1]).all(axis=2))
    return Animation(tuple(Indexed(frame, palette) for frame in indices), times)
