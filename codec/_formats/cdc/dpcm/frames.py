"""Writes frames and bands that are predicted from those before them."""

from collections.abc import Callable, Iterator

from codec._base.image import Pixels
from codec._formats.cdc.dpcm.encoder import DpcmEncoder, Link
from codec._formats.cdc.frames import GROUP_FRAMES, CdcFramesWriter, Coded
from codec._formats.encoder import Encoder
from codec._formats.frames import Coding

_CHECK_PERIOD = 32  # in layers
_LEAST_GAIN = 0.01  # with less, the layers that follow may as well lose


class _LayerCoder:
    """Codes the layers of a file in turn, and checks now and then that their references pay.

    Below the best effort, the kernel only estimates that. Where it errs, as it can on computed
    pictures, it errs for a whole stack. So after a failed check, layers go alone for a time.
    """

    def __init__(self, encoder_of: Callable[[Pixels], Encoder], coding: Coding, checks: bool):
        self._encoder_of, self._coding, self._checks = encoder_of, coding, checks
        self._trusted = self._alone = 0  # how many layers still go unchecked, or by themselves

    def _linked(self, pixels: Pixels, link: Link) -> tuple[bytes, Link]:
        encoder = self._encoder_of(pixels)
        assert isinstance(encoder, DpcmEncoder)
        encoder.link = link
        return self._coding(encoder), link

    def code(self, pixels: Pixels, link: Link) -> tuple[bytes, Link]:
        if self._alone:
            self._alone -= 1
            return self._linked(pixels, Link())
        data, _ = predicted = self._linked(pixels, link)
        if not self._checks or not (link.uses_frame_before or link.uses_band_before):
            return predicted
        if self._trusted:
            self._trusted -= 1
            return predicted

        data_alone, _ = alone = self._linked(pixels, Link())
        if len(data) < (1 - _LEAST_GAIN) * len(data_alone):
            self._trusted = _CHECK_PERIOD - 1
        else:
            self._alone = _CHECK_PERIOD - 1
        return predicted if len(data) < len(data_alone) else alone


class DpcmFramesWriter(CdcFramesWriter):
    def code(self, frames: Iterator[Pixels], coding: Coding) -> Iterator[Coded]:
        coder = _LayerCoder(self.encoder_of, coding, checks=self.request.effort != "best")
        interval = self.keyframe_interval or GROUP_FRAMES
        before: list[Pixels | None] = []  # the layers of the frame before, if it may be used
        since_keyframe = 0
        for pixels in frames:
            coded, is_key = [], True
            decoded: list[Pixels | None] = []
            for band, layer in enumerate(self._layers_of(pixels)):
                offer = Link(before[band] if before else None, decoded[-1] if band else None)
                data, link = coder.code(layer, offer)
                coded.append(data)
                decoded.append(link.decoded)
                is_key &= not link.uses_frame_before
            # A frame that had no use for the one before, as after a cut, is a keyframe for free.
            since_keyframe = 1 if is_key else since_keyframe + 1
            before = decoded if since_keyframe < interval else []
            yield Coded(is_key, coded)
