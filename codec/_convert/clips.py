"""Between a clip and its frames as files of their own. The settings have one format."""

from collections.abc import Iterator
from dataclasses import replace

from codec._api.numbered import Numbered
from codec._api.registry import frames_writer_class, open_reader
from codec._base.errors import CodecError, warn, warnings_held
from codec._convert.options import Settings
from codec._convert.outputs import holds
from codec._convert.reading import chosen_frames, read_source_picture
from codec._convert.transcode import as_asked
from codec._convert.writing import write_picture
from codec._formats.frames import Timing


def joined(pictures: Numbered, settings: Settings) -> bytes:
    (format,) = settings.formats
    if not holds(format).frames:
        frames_writer_class(format)  # it raises
    with warnings_held() as held:  # the pictures are read several times, and warn once
        picture = as_asked(read_source_picture(pictures, settings), settings)
        data = write_picture(picture, format, settings, settings.control)
    for message in held:
        warn(message)
    return data


def frames_to_convert(data: bytes, settings: Settings) -> range:
    return chosen_frames(open_reader(data, settings.limits), settings)


def frames_apart(data: bytes, settings: Settings) -> Iterator[bytes]:
    """A still for each of `frames_to_convert`. A rate control holds for each by itself."""
    (format,) = settings.formats
    picture = as_asked(read_source_picture(data, settings, apart=True), settings)
    if picture.count < len(frames_to_convert(data, settings)):
        raise CodecError("the pages differ in size or kind; take them with frames, a run at a time")
    if picture.timing != Timing():
        warn("separate pictures have no place for durations or a loop count; they are left out")
    for pixels in picture.frames():
        still = replace(picture, pixels=pixels, count=1, later_frames=lambda: iter(()))
        yield write_picture(still, format, settings, settings.control)
