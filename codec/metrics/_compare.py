"""Every metric at once."""

import html
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec._base.image import ImageLike, Pixels
from codec._base.optional import require
from codec.metrics._clips import frame_pairs, is_clip, pooled
from codec.metrics._delta_e import distances
from codec.metrics._pair import Pair
from codec.metrics._psnr import mse, psnr
from codec.metrics._ssim import WINDOW, ms_ssim, ssim
from codec.metrics._ssimulacra2 import SMALLEST_SIDE, ssimulacra2

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Comparison:
    """What `compare` found. It prints as a table, in a notebook too.

    Attributes
    ----------
    psnr, psnr_luma, psnr_yuv, mse : float
        As the functions `psnr` and `mse` give them.
    ssim, ms_ssim, ssimulacra2 : float or None
        None if the images are too small: a side under 11, or under 8 for `ssimulacra2`.
    emax, mean_delta_e, p95_delta_e : float
        The largest colour difference, the mean and the 95th percentile.
    formula : str
        The formula of those three.
    """

    psnr: float
    psnr_luma: float
    psnr_yuv: float
    mse: float
    ssim: float | None
    ms_ssim: float | None
    ssimulacra2: float | None
    emax: float
    mean_delta_e: float
    p95_delta_e: float
    formula: str

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("PSNR, RGB", self.psnr, "{:.2f} dB"),
            ("PSNR, luma", self.psnr_luma, "{:.2f} dB"),
            ("PSNR, YUV", self.psnr_yuv, "{:.2f} dB"),
            ("MSE", self.mse, "{:.5g}"),
            ("SSIM", self.ssim, "{:.5f}"),
            ("MS-SSIM", self.ms_ssim, "{:.5f}"),
            ("SSIMULACRA 2", self.ssimulacra2, "{:.2f}"),
            (f"{self.formula}, mean", self.mean_delta_e, "{:.4g}"),
            (f"{self.formula}, 95th percentile", self.p95_delta_e, "{:.4g}"),
            (f"{self.formula}, Emax", self.emax, "{:.4g}"),
        ]
        return [
            (name, "image too small" if value is None else style.format(value))
            for name, value, style in rows
        ]

    def __str__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:{width}}  {value}" for name, value in rows)

    def _repr_html_(self) -> str:
        row = '<tr><th style="text-align: left">{}</th><td>{}</td></tr>'
        body = "".join(row.format(*map(html.escape, cells)) for cells in self._rows())
        return f"<table>{body}</table>"


SCORES = tuple(each.name for each in fields(Comparison) if each.name != "formula")


@dataclass(frozen=True)
class ClipComparison(Comparison):
    """What `compare` found of two clips.

    Each PSNR is that of all frames' squared error, and `emax` is their largest. The others are
    means over the frames.

    Attributes
    ----------
    frames : tuple of Comparison
        One for each.
    """

    frames: tuple[Comparison, ...] = field(repr=False)

    def plot(self, metric: str = "psnr", ax: "Axes | None" = None) -> "Axes":
        """Draw one of the attributes by frame, on Matplotlib's current axes unless given others."""
        if (whole := getattr(self, one_of("metric", metric, SCORES))) is None:
            raise CodecError(f"the frames are too small for {metric}")
        axes: Axes = ax or require("matplotlib.pyplot", "a plot").gca()
        axes.plot([getattr(frame, metric) for frame in self.frames], marker=".", label="frame")
        axes.axhline(whole, color="grey", linestyle="--", label=f"clip: {whole:.4g}")
        axes.set(xlabel="frame", ylabel=metric)
        axes.locator_params(axis="x", integer=True)
        axes.legend(frameon=False)
        return axes


def of_frames(comparisons: Iterable[Comparison]) -> ClipComparison:
    frames, whole = tuple(comparisons), dict[str, Any]()
    for name in SCORES:
        scores = [getattr(frame, name) for frame in frames]
        whole[name] = (
            None if None in scores else max(scores) if name == "emax" else pooled(name, scores)
        )
    return ClipComparison(**whole, formula=frames[0].formula, frames=frames)


def _distance_map(pair: Pair, formula: str) -> tuple[Pixels, float, float]:
    """The map, in float32 to halve its memory, and its exact maximum and mean."""
    result, largest, total = np.empty((pair.height, pair.width), np.float32), 0.0, 0.0
    for part, values in distances(pair, formula):
        result[part] = values
        largest, total = max(largest, float(values.max())), total + float(values.sum())
    return result, largest, total / result.size


def compare(
    a: ImageLike, b: ImageLike, *, formula: str = "ciede2000", data_range: float | None = None
) -> Comparison:
    """Measure an image against its reference with every metric. Clips give a `ClipComparison`.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape and of any size.
    formula : str
        The colour difference, as in `delta_e`. The root of ``"yiq_fixed"`` is taken first.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    """
    if is_clip(a):
        pairs = frame_pairs(a, b)
        return of_frames(compare(*pair, formula=formula, data_range=data_range) for pair in pairs)
    pair = Pair(a, b, data_range)
    a, b, peak, side = pair.a, pair.b, pair.peak, min(pair.height, pair.width)
    differences, largest, mean = _distance_map(pair, formula)
    return Comparison(
        psnr=psnr(a, b, data_range=peak),
        psnr_luma=psnr(a, b, data_range=peak, variant="luma"),
        psnr_yuv=psnr(a, b, data_range=peak, variant="yuv"),
        mse=mse(a, b, data_range=peak),
        ssim=ssim(a, b, data_range=peak) if side >= WINDOW else None,
        ms_ssim=ms_ssim(a, b, data_range=peak) if side >= WINDOW else None,
        ssimulacra2=ssimulacra2(a, b, data_range=peak) if side >= SMALLEST_SIDE else None,
        emax=largest,
        mean_delta_e=mean,
        p95_delta_e=min(largest, float(np.percentile(differences, 95, overwrite_input=True))),
        formula=formula,
    )
