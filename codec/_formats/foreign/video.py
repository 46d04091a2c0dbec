"""Video files, through FFmpeg as PyAV wraps it."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from codec._base.errors import DecodeError, TruncatedError, warn
from codec._base.image import Pixels
from codec._base.limits import WORK_FACTOR, Limits, check_pixels, check_work
from codec._formats.foreign.errors import install_advice, optional_module, translated_errors
from codec._formats.foreign.video_kinds import container_of, stated_size
from codec._formats.reader import Reader, ReadOptions
from codec._metadata.extras import ASPECT_RATIO, SOUND

# FFmpeg's names for our pixels, by their channels and whether they are deep.
_LAYOUTS = {
    (1, False): "gray",
    (1, True): "gray16le",
    (3, False): "rgb24",
    (3, True): "rgb48le",
    (4, False): "rgba",
    (4, True): "rgba64le",
}
_ORIENTATIONS = {0: 1, 90: 8, 180: 3, 270: 6}  # by the turn against the clock that shows a frame
_HDR_CURVES = (16, 18)  # PQ and HLG, as H.273 numbers them
_USUAL_RATE = 25  # frames a second


class VideoReader(Reader):
    """Frames are decoded in turn. To count them, all are decoded once more."""

    format = "video"
    conversion_allowance = WORK_FACTOR

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._av = optional_module("av")
        if self._av is None:
            raise DecodeError(f"reading a video needs PyAV: {install_advice('video')}")
        self._problem: str | None = None  # why the file seems to be cut
        self._is_accepted = False
        if len(data) < (size := stated_size(data)):
            self._problem = f"the video ends at byte {len(data)} of at least {size}"
        self._frames, self._number = self._decoded(), 0
        if (first := next(self._frames, None)) is None:
            raise (TruncatedError if self._problem else DecodeError)("the video has no frames")
        self._frame, layout = first, first.format
        self.width, self.height = first.width, first.height
        has_alpha = any(part.is_alpha for part in layout.components) and not layout.has_palette
        self.channels = 4 if has_alpha else 1 if layout.name.startswith("gray") else 3
        self.bits = 16 if max(part.bits for part in layout.components) > 8 else 8
        self._orientation = _ORIENTATIONS.get(round(first.rotation) % 360, 1)
        self._is_hdr = first.color_trc in _HDR_CURVES

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        with translated_errors("video"):
            try:
                yield
            except self._av.FFmpegError as error:
                kind = TruncatedError if self._problem else DecodeError
                raise kind(f"cannot read the video: {self._problem or error.strerror}") from None

    def _open(self) -> Any:
        # Naming the container keeps FFmpeg from taking it for a list of other files to open.
        return self._av.open(io.BytesIO(self.data), "r", container_of(self.data))

    def _stream_of(self, file: Any) -> Any:
        if not file.streams.video:
            raise DecodeError("the file holds no video")
        stream = file.streams.best("video")
        if stream.codec_context is None:
            raise DecodeError("this PyAV has no decoder for the video")
        check_pixels(self.limits, stream.width, stream.height)
        stream.codec_context.options = {"max_pixels": str(min(self.limits.max_pixels, 2**31 - 1))}
        self._extras = [SOUND] * bool(file.streams.audio)
        self._extras += ["the subtitles"] * bool(file.streams.subtitles)
        self._extras += ["a further video"] * (len(file.streams.video) > 1)
        self._extras += [ASPECT_RATIO] * (stream.sample_aspect_ratio not in (None, 0, 1))
        self._usual_duration = float(1000 / (stream.average_rate or _USUAL_RATE))
        return stream

    def _decoded(self) -> Iterator[Any]:
        with self._errors(), self._open() as file:
            stream = self._stream_of(file)
            at_the_cut = [self._av.FFmpegError] if self._problem else []
            with contextlib.suppress(*at_the_cut):
                for packet in file.demux(stream):
                    if packet.is_corrupt:
                        self._problem = self._problem or "the video breaks off inside a frame"
                        yield from stream.decode(None)
                        return
                    yield from packet.decode()

    @cached_property
    def _times(self) -> list[float | None]:
        """When each frame starts, in seconds."""
        times = []
        for frame in self._decoded():
            times.append(frame.time)
            check_work(self.limits, len(times), frame.width * frame.height, 1)
        return times

    def extras(self) -> tuple[str, ...]:
        return (*self._extras, *["the mark that its samples are HDR"] * self._is_hdr)

    def orientation(self) -> int:
        return self._orientation

    def has_more_frames(self) -> bool:
        return len(list(itertools.islice(self._decoded(), 2))) > 1

    def frame_count(self) -> int:
        return len(self._times)

    def durations(self) -> tuple[float, ...] | None:
        times, usual = self._times, self._usual_duration
        gaps = np.round(1000 * np.diff(np.array(times, float)), 6)
        # Many containers round times to milliseconds, and some have none that can be used.
        if not np.all(gaps > 0) or np.all(np.abs(gaps - usual) <= 1):
            return (usual,) * len(times)
        return (*gaps.tolist(), float(np.median(gaps)))

    def seek(self, frame: int, options: ReadOptions) -> None:
        if self._problem and not self._is_accepted:
            self.accept_cut(self._problem, options.partial)
            self._is_accepted = True
        assert frame >= self._number
        for _ in range(frame - self._number):
            self._frame = next(self._frames)
        self._number = frame

    def pixels(self, options: ReadOptions) -> Pixels:
        frame = self._frame
        if (frame.width, frame.height) != (self.width, self.height):
            raise DecodeError(
                f"the video changes its size at frame {self._number}, from {self.width}x"
                f"{self.height} to {frame.width}x{frame.height}"
            )
        if frame.is_corrupt:
            warn("the video is damaged, and some of its frames are patched up")
        with self._errors():
            array = frame.to_ndarray(format=_LAYOUTS[self.channels, self.bits > 8])
        return np.array(array).reshape(self.height, self.width, self.channels)
