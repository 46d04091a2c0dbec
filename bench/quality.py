"""BD-rates on Kodak against the recorded peers, for the benchmarks of every coder."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from bench.harness import record
from codec import rd
from codec._base.image import Pixels
from codec.metrics import ssimulacra2
from codec.rd._tables import Standing, standings
from tests.support import pillow_decode, pillow_encode, shared

# What a published figure must rest on.
LEAST_POINTS = 6
LEAST_OVERLAP = 0.9

QUALITY_GAP = 3  # points of SSIMULACRA 2


def sweep_kodak(
    codecs: Sequence[str | rd.Codec],
    metrics: Sequence[str] = ("psnr", "ssimulacra2"),
    numbers: Iterable[int] = range(1, 25),
) -> rd.Results:
    """The codecs' rows joined to the peers'. ``CODEC_BENCH_STORE`` may name a store to reuse.

    ``rd.Codec.named("jpeg", [{"quality": 10}, ...])`` gives a format other settings.
    """
    images = [shared("images", "kodak", f"{number}.png") for number in numbers]
    results = rd.sweep(images, codecs, metrics=metrics, store=os.environ.get("CODEC_BENCH_STORE"))
    assert not results.failures, results.failures
    return rd.Results.read_csv(shared("peers", "kodak.csv")) + results


def standing(results: rd.Results, name: str, anchor: str, metric: str = "psnr") -> Standing:
    """The `bd_rate` of a codec, with its `images`, `points`, `overlap` and `notes`."""
    return standings([row for row in results._rows if row.codec in (name, anchor)], anchor, metric)[
        name
    ]


def record_bd_rate(
    results: rd.Results, name: str, anchor: str, metric: str = "psnr", *, goal: str = ""
) -> float:
    """Record a BD-rate for the closing table, and fail unless it is fit to publish."""
    found = standing(results, name, anchor, metric)
    basis = f"{found.images} images, {found.points} points, {found.overlap:.0%} overlap"
    record(f"{name} against {anchor}, {metric}", f"{found.bd_rate:+.2f}% ({basis})", goal)
    swept = {row.image for row in results._rows if row.codec == name}
    assert found.images == len(swept), found.notes
    assert found.points >= LEAST_POINTS, f"{basis}: add settings; {found.notes}"
    assert found.overlap >= LEAST_OVERLAP, f"{basis}: widen the settings"
    return found.bd_rate


def check_quality_scale(name: str, images: Sequence[Pixels]) -> None:
    """Record how far a codec's `quality` is from libjpeg-turbo's, and fail unless it is close."""
    coder = rd.Codec.named(name)

    def gap(image: Pixels, quality: int) -> float:
        ours = coder.decode(coder.encode(image, {"quality": quality}))
        theirs = pillow_decode(pillow_encode(image, quality=quality))
        return ssimulacra2(image, ours) - ssimulacra2(image, theirs)

    gaps = [np.mean([gap(image, quality) for image in images]) for quality in (50, 75, 90)]
    record(
        f"{name} minus libjpeg-turbo, quality 50, 75, 90",
        ", ".join(f"{g:+.1f}" for g in gaps),
        f"within {QUALITY_GAP}",
    )
    assert np.abs(gaps).max() <= QUALITY_GAP
