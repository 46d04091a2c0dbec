"""Fit the priors of moved frames, and the weights of moved blocks, to what the encoder writes.

As with fit_contexts, a new model takes several rounds.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import av
import click
import numpy as np
import PIL.Image

import codec
from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.hybrid.clip.spans import LONGEST_SPAN
from tools.hybrid import layout
from tools.hybrid.fit_contexts import Samples, fit_weights, refit_set, sorted_by_zone

# Scaling down hides what a video's own coder has done to it.
WIDTHS = 192, 400
LARGEST_SCALE = 0.7
QUALITIES = 15, 92
STRIDES = 1, 1, 2  # between the frames that are taken
SHORTEST_SHOT = 3


def shots(path: Path, count: int, rng: np.random.Generator) -> Iterator[Pixels]:
    """Runs of a span's frames from all over a video, each at its own size and speed."""
    with av.open(str(path)) as video:
        pictures = (frame.to_image() for frame in video.decode(video=0))  # type: ignore[no-untyped-call]
        spacing = max(video.streams.video[0].frames // count - 2 * LONGEST_SPAN, 0)
        for _ in range(count):
            stride = int(rng.choice(STRIDES))
            own = list(
                itertools.islice(pictures, spacing, spacing + stride * LONGEST_SPAN + 1, stride)
            )
            if len(own) < SHORTEST_SHOT:
                return
            scale = min(rng.uniform(*WIDTHS) / own[0].width, LARGEST_SCALE)
            size = round(scale * own[0].width), round(scale * own[0].height)
            yield np.stack(
                [np.asarray(each.resize(size, PIL.Image.Resampling.LANCZOS)) for each in own]
            )


def gather(clips: list[Pixels], rng: np.random.Generator) -> dict[int, Samples]:
    """By the set of priors."""
    found, encode = defaultdict(list), _kernels.hybrid_encode

    def sampled(pixels: Pixels, bits: int, settings: dict[str, Any], threads: int) -> bytes:
        samples: dict[str, bytes] = {}
        found[settings["header"]["priors"]].append(samples)
        return encode(pixels, bits, settings, threads, samples)

    with mock.patch.object(_kernels, "hybrid_encode", sampled):
        for number, clip in enumerate(clips):
            turned = np.rot90(clip, int(rng.integers(4)), axes=(1, 2))[:: rng.choice([1, -1])]
            tune, quality = "perceptual" if number % 3 == 2 else "psnr", rng.uniform(*QUALITIES)
            effort = "balanced" if number % 4 else "best"  # which alone has every tool
            codec.encode_frames(
                turned, "hybrid", effort=effort, tune=tune, quality=quality, threads=1
            )
    return {priors: Samples.of(own) for priors, own in found.items() if priors}


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--shots", "count", default=12, help="The most that are taken of each video.")
@click.option("--seed", default=0, help="Picks the sizes, speeds and qualities.")
def main(folder: Path, count: int, seed: int) -> None:
    """Make one round on the videos in FOLDER."""
    layout.require_current_build()
    rng, model = np.random.default_rng(seed), layout.read_model()
    clips = [shot for path in sorted(folder.iterdir()) for shot in shots(path, count, rng)]
    by_set = gather(clips, rng)

    indices = sorted_by_zone(np.concatenate([samples.indices for samples in by_set.values()]))
    *_, bearings, _, _ = np.unravel_index(indices["zone"], layout.ZONES)
    model["weights"][layout.MOVED] = fit_weights(indices[bearings == layout.MOVED_BEARING])[
        layout.MOVED
    ]
    for priors, samples in by_set.items():
        refit_set(model["priors"][priors], samples, model["weights"])
    layout.write_model(model)


if __name__ == "__main__":
    main()
