"""Pictures of the kinds that a folder holds."""

import io
import warnings

import numpy as np
import PIL.Image
import PIL.ImageSequence
import tifffile

import codec
from tests.support import SAMPLES, photo, pillow_encode


def screenshot():
    return codec.decode(SAMPLES / "screenshot.png", mode="RGB")[:96, :160]


def logo():
    """A striped disc, with a soft edge."""
    distance = np.hypot(*np.mgrid[-64:64, -64:64])
    alpha = ((60 - distance) * 40).clip(0, 255).astype(np.uint8)
    stripes = np.indices((128, 128))[1] // 16 % 2
    return np.dstack([np.array([(200, 30, 60), (20, 60, 180)], np.uint8)[stripes], alpha])


def deep_photo():
    fine = np.random.default_rng(0).integers(0, 256, photo().shape, np.uint16)
    return photo().astype(np.uint16) << 8 | fine


def png(image, **options):
    return codec.encode(image, "png", effort="fast", **options)


def score(reference, data):
    pixels = codec.decode(data, mode="RGBA" if reference.shape[2] == 4 else "RGB")
    if reference.dtype != pixels.dtype:
        pixels = pixels.astype(np.uint16) * 257
    return codec.metrics.ssimulacra2(reference, pixels, data_range=np.iinfo(pixels.dtype).max)


def clip(count=4, height=24, width=32):
    """A pan across a photograph."""
    return np.stack([photo()[:height, 2 * number :][:, :width] for number in range(count)])


def cartoon(count=4):
    """Frames of few colours."""
    return clip(count) & 0xC0


def animation(frames, format, **options):
    first, *others = map(PIL.Image.fromarray, frames)
    return pillow_encode(first, format, save_all=True, append_images=others, **options)


def pillow_frames(data, mode="RGB"):
    """The frames of a file, and their durations."""
    frames, durations = [], []
    for frame in PIL.ImageSequence.Iterator(PIL.Image.open(io.BytesIO(data))):
        frames.append(np.asarray(frame.convert("RGBA").convert(mode)))
        durations.append(frame.info.get("duration"))
    return np.stack(frames), durations


def tiff(*pages, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, byteorder=options.pop("byteorder", None)) as writer:
        for page in pages:
            writer.write(page, **{"metadata": None, "software": False, **options})
    return file.getvalue()


def array_file(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def warned(function, *arguments, **options):
    """The result of a call, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, "\n".join(str(warning.message) for warning in caught)
