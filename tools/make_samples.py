"""Write sample_images/: photographs that scikit-image ships, and generated graphics."""

import sys
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFont

import codec
from codec._base.image import Pixels


def screenshot() -> Pixels:
    """A window with a side bar, lines of text and a bar chart."""
    rng = np.random.default_rng(1)
    image = Image.new("RGB", (640, 400), "#f6f7f9")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13)
    draw.rectangle((0, 0, 640, 30), "#24324a")
    draw.text((12, 7), "File   Edit   View   Help", "white", font)
    draw.rectangle((0, 31, 130, 400), "#e2e6ee")
    for row, name in enumerate(["Overview", "Images", "Codecs", "Curves", "Settings"]):
        draw.text((14, 48 + 26 * row), name, "#1a4fa0" if row == 2 else "#333333", font)
    words = ["block", "plane", "table", "scan", "marker", "sample", "band", "the", "of", "a"]
    for row in range(9):
        draw.text((148, 46 + 19 * row), " ".join(rng.choice(words, 12)), "#202020", font)
    draw.rectangle((148, 230, 620, 384), "white", "#c5cad3")
    for bar, height in enumerate(rng.integers(20, 135, 14).tolist()):
        color = ("#3b7dd8", "#e8873a")[bar % 2]
        draw.rectangle((166 + 32 * bar, 376 - height, 186 + 32 * bar, 376), color)
    return np.asarray(image)


def graphics() -> dict[str, Pixels]:
    y, x = np.mgrid[-1:1:256j, -1.5:1.5:384j]
    radius = np.hypot(x, y)
    gradient = np.dstack([(x + 1.5) / 3, (y + 1) / 2, 1 - radius / radius.max()])
    badge = np.dstack([gradient[:, ::-1], np.clip((0.9 - radius) * 8, 0, 1)])
    ripples = np.dstack([np.cos(radius**2 * rate) * np.exp(-radius) for rate in (9, 10, 11)])
    return {
        "screenshot": screenshot(),
        "gradient": np.round(gradient * 255).astype(np.uint8),
        "alpha": np.round(badge * 255).astype(np.uint8),
        "ripples16": np.round((ripples + 1) * 32767.5).astype(np.uint16),
    }


if __name__ == "__main__":
    photographs = {
        name: getattr(skimage.data, name)() for name in ("astronaut", "chelsea", "coffee", "camera")
    }
    for name, pixels in (photographs | graphics()).items():
        codec.save(Path(sys.argv[1], f"{name}.png"), pixels, effort="best")
