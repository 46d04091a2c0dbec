"""Video files to test with, written by PyAV."""

import io
from fractions import Fraction

import av
import numpy as np


def video(frames, container="mp4", coder="libx264", layout="yuv444p", **more):
    """Takes `times` in milliseconds, a `turn` in degrees, and whether there is `sound`."""
    names = {(1, 1): "gray", (1, 2): "gray16le", (3, 1): "rgb24", (3, 2): "rgb48le", (4, 1): "rgba"}
    name = names[np.atleast_3d(frames[0]).shape[2], frames.itemsize]
    file = io.BytesIO()
    with av.open(file, "w", container) as output:
        options = {"crf": "0"} if coder == "libx264" else {"qmax": "2"}
        stream = output.add_stream(coder, 25, options)
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:3], layout
        if "times" in more:
            stream.codec_context.time_base = Fraction(1, 1000)
        if "turn" in more:
            stream.set_display_rotation(more["turn"])
        if more.get("sound"):
            sound = output.add_stream("aac", 8000, layout="mono")
            silence = av.AudioFrame.from_ndarray(np.zeros((1, 1024), np.float32), "fltp", "mono")
            silence.sample_rate = 8000
            output.mux(sound.encode(silence) + sound.encode(None))
        for pixels, time in zip(frames, more.get("times", range(len(frames))), strict=True):
            frame = av.VideoFrame.from_ndarray(pixels, name)
            frame.pts = time
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return file.getvalue()
