"""Butteraugli, by libjxl's own program: a referee that nothing here is ever fitted to."""

import subprocess
import tempfile
from pathlib import Path

import PIL.Image

from codec._base.image import Pixels
from tests.support import program


def butteraugli(reference: Pixels, decoded: Pixels) -> float:
    """The 3-norm of the distances between two 8-bit sRGB pictures. Lower is better.

    The program's other figure, the largest distance, hangs on one spot of the picture and so does
    not fall steadily with the rate.
    """
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "reference.ppm"), Path(folder, "decoded.ppm")]
        for path, pixels in zip(paths, (reference, decoded), strict=True):
            PIL.Image.fromarray(pixels).save(path)
        command = [program("butteraugli_main"), *paths, "--pnorm", "3"]
        output = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    return float(output.split("3-norm:")[1])
