"""Pictures other than Kodak's that nothing was fitted to, small enough for slow peers."""

import math

import numpy as np
import PIL.Image

from codec._base.image import Pixels
from tests.support import SAMPLES, shared

# The cameras of about two megapixels or more.
CAMERAS = ("canon-ixus40", "canon-sd300", "canon-sx60", "casio-z750", "iphone-6", "nokia-8.3")
SAMPLE_PHOTOGRAPHS = ("astronaut", "chelsea", "coffee")
SCREENS = ("codec_wiki", "graph", "gui", "terminal", "windows95")

WIDTH, HEIGHT = 640, 480


def _reduced(camera: str) -> Pixels:
    """Averaged down by a factor of 3 or more, which leaves little of the camera's own JPEG."""
    image = PIL.Image.open(shared("images", "cameras", f"{camera}.jpg"))
    factor = math.ceil(math.sqrt(image.width * image.height / (WIDTH * HEIGHT)))
    return np.asarray(image.reduce(factor))


def _on_white(screen: str) -> PIL.Image.Image:
    image = PIL.Image.open(shared("images", "screens", f"{screen}.png")).convert("RGBA")
    image = PIL.Image.alpha_composite(PIL.Image.new("RGBA", image.size, "white"), image)
    return image.convert("RGB")


def _middle(screen: str) -> Pixels:
    """Cropped, since scaling would blur the text."""
    image = _on_white(screen)
    left, top = (image.width - WIDTH) // 2, (image.height - HEIGHT) // 2
    return np.asarray(image.crop((left, top, left + WIDTH, top + HEIGHT)))


def photographs() -> dict[str, Pixels]:
    samples = {
        name: np.asarray(PIL.Image.open(SAMPLES / f"{name}.png")) for name in SAMPLE_PHOTOGRAPHS
    }
    return {name: _reduced(name) for name in CAMERAS} | samples


def screenshots() -> dict[str, Pixels]:
    return {name: _middle(name) for name in SCREENS}


def whole_screenshots() -> dict[str, Pixels]:
    return {name: np.asarray(_on_white(name)) for name in SCREENS}


def mosaic(kodak_images: list[Pixels], width: int, height: int) -> Pixels:
    """Three photographs side by side, 1.2 megapixels, repeated to any size."""
    row = np.hstack(kodak_images[:3])
    return np.pad(row, ((0, height - row.shape[0]), (0, width - row.shape[1]), (0, 0)), "wrap")


PICTURES = {"photographs": photographs, "screenshots": screenshots}
