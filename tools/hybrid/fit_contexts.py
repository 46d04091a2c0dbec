"""Fit the model's secondary transforms, weights and priors to what the encoder writes with it.

Each round makes the encoder's choices suit the tables better, so a new model takes several.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from codec._base.image import Pixels
from codec._formats.cdc.hybrid.efforts import EFFORTS, Tools
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from tools.hybrid import layout
from tools.hybrid.secondaries import fit_secondaries
from tools.training import load_crops
from tools.wavelet.layout import TAIL_BINS, TAIL_PLACES, ZERO_BINS

# Zones share their weights over these axes at first, and over fewer and fewer.
POOLS = ((0, 1, 2, 3), (0, 2, 3), (3,), ())
# How many samples the pool's weights count for in a zone, and the old prior in a context.
POOL_SAMPLES, PRIOR_SAMPLES = 400, 12
ROUNDS_PER_POOL = 8


@dataclass
class Samples:
    counts: NDArray[Any]
    indices: NDArray[Any]
    secondaries: NDArray[Any]

    @classmethod
    def of(cls, found: list[dict[str, bytes]]) -> "Samples":
        """From what the kernel gave for each picture."""

        def joined(name: str, dtype: Any) -> NDArray[Any]:
            return np.frombuffer(b"".join(samples[name] for samples in found), dtype)

        return cls(
            joined("counts", "<u4").reshape(len(found), 2, -1, 2).sum(axis=0),
            joined("indices", layout.INDEX_SAMPLE),
            joined("secondaries", layout.SECONDARY_SAMPLE),
        )


def ordinary_step(tune: str, rng: np.random.Generator) -> float:
    return float(rng.uniform(tuning(tune).step_at(96), tuning(tune).step_at(12)))


def gather(crops: list[Pixels], effort: str, seed: int) -> Samples:
    rng, found = np.random.default_rng(seed), []
    for number, crop in enumerate(crops):
        tune = "perceptual" if number % 2 else "psnr"
        turned = np.ascontiguousarray(np.rot90(crop, int(rng.integers(4))))
        chosen = replace(EFFORTS[effort], tools=EFFORTS["best"].tools & ~Tools.FORECASTS)
        samples: dict[str, bytes] = {}
        Recipe(turned, 8, chosen, tuning(tune)).streams(ordinary_step(tune, rng), 1, samples)
        found.append(samples)
    return Samples.of(found)


def sorted_by_zone(indices: NDArray[Any]) -> NDArray[Any]:
    return indices[np.argsort(indices["zone"], kind="stable")]


def fit_weights(samples: NDArray[Any]) -> NDArray[Any]:
    """The likeliest for geometric magnitudes, by updates that keep them positive. `samples` is in
    the order of its zones."""
    features = samples["features"] * layout.FEATURE_UNITS.astype(np.float32)
    sizes = np.maximum(np.abs(samples["index"]) - samples["quantizer"] / 4, 0).astype(np.float32)
    zones, starts, counts = np.unique(samples["zone"], return_index=True, return_counts=True)
    shape = (*layout.ZONES, layout.FEATURES)

    def summed(values: NDArray[Any], axes: tuple[int, ...]) -> NDArray[Any]:
        sums = np.zeros((math.prod(layout.ZONES), layout.FEATURES))
        sums[zones] = values
        return np.asarray(sums.reshape(shape).sum(axes, keepdims=True))

    weights = layout.untrained_model()["weights"].astype(float)
    for axes in POOLS:
        pooled = weights
        for _ in range(ROUNDS_PER_POOL):
            ups, downs = np.zeros((2, len(zones), layout.FEATURES))
            rows = weights.reshape(-1, layout.FEATURES)[zones].astype(np.float32)
            for i, (start, count) in enumerate(zip(starts, counts, strict=True)):
                own, size = features[start : start + count], sizes[start : start + count]
                means = own @ rows[i] + 1e-4
                ups[i], downs[i] = (size / means) @ own, ((size + 1) / (means + 1)) @ own
            up, down = summed(ups, axes), summed(downs, axes)
            pull = POOL_SAMPLES * down / (summed(counts[:, None], axes) + 1e-9) + 1e-12
            weights = (weights * up + pooled * pull) / (down + pull)
    return np.asarray(np.rint(weights).clip(0, 65535))


def bins_of(samples: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    rows = weights.reshape(-1, layout.FEATURES).astype(np.float32)[samples["zone"]]
    means = np.einsum("ij,ij,j->i", rows, samples["features"], layout.FEATURE_UNITS)
    fractions, octaves = np.frexp(np.maximum(256 * means, 1))
    return np.asarray(4 * (octaves - 1) + (8 * fractions - 4).astype(int))


def count_indices(samples: NDArray[Any], bins: NDArray[Any]) -> NDArray[Any]:
    """How often each decision about an index is 0 and 1, but for the sign."""
    sizes, quantizers = np.abs(samples["index"]), samples["quantizer"]
    zero = 2 * np.minimum(bins, ZERO_BINS - 1) + quantizers
    counts = [np.bincount(2 * zero + (sizes > 0), minlength=4 * ZERO_BINS).reshape(-1, 2)]
    raw_bits = np.maximum(bins - (TAIL_BINS - 4), 0) >> 2
    rows = (2 * (bins - 4 * raw_bits) + quantizers)[sizes > 0]
    ones = np.minimum((sizes - 1) >> raw_bits, 20)[sizes > 0]
    ends = np.bincount(21 * rows + ones, minlength=21 * 2 * TAIL_BINS).reshape(-1, 21)
    beyond = ends[:, ::-1].cumsum(axis=1)[:, -2::-1]
    by_place = np.stack([ends[:, :-1], beyond], axis=-1)
    counts.append(np.add.reduceat(by_place, np.arange(TAIL_PLACES), axis=1).reshape(-1, 2))
    return np.concatenate(counts)


def refit_priors(priors: NDArray[Any], counts: NDArray[Any]) -> None:
    old = priors[: len(counts)] / 65536
    chances = (counts[:, 0] + PRIOR_SAMPLES * old) / (counts.sum(axis=1) + PRIOR_SAMPLES)
    priors[: len(counts)] = np.rint(65536 * chances).clip(64, 65536 - 16)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--images", default=200, help="How many crops to encode.")
@click.option("--effort", default="balanced", type=click.Choice(list(EFFORTS)))
@click.option("--seed", default=0, help="Picks the crops and their steps.")
@click.option("--secondaries/--no-secondaries", default=False, help="Refit those too.")
def main(folder: Path, images: int, effort: str, seed: int, secondaries: bool) -> None:
    """Make one round on the images in FOLDER."""
    layout.require_current_build()
    crops, model = load_crops(folder), layout.read_model()
    chosen = np.random.default_rng(seed).permutation(len(crops))[:images]
    samples = gather([crops[i] for i in chosen], effort, seed)
    refit(model, samples, secondaries)
    layout.write_model(model)


def refit_set(priors: Any, samples: Samples, weights: NDArray[Any]) -> None:
    is_chroma = samples.indices["zone"] >= math.prod(layout.ZONES[1:])
    for tree in 0, 1:
        own = samples.indices[is_chroma == tree]
        refit_priors(priors["indices"][tree], count_indices(own, bins_of(own, weights)))
        refit_priors(priors["decisions"][tree], samples.counts[tree])


def refit(model: NDArray[Any], samples: Samples, secondaries: bool) -> None:
    weights = fit_weights(sorted_by_zone(samples.indices))
    weights[layout.MOVED] = model["weights"][layout.MOVED]  # those are for fit_motion
    model["weights"] = weights
    refit_set(model["priors"][0], samples, weights)
    if secondaries:
        fit_secondaries(model["secondaries"], samples.secondaries)
        # New matrices need a chance to be chosen, which the old ones may not have left them.
        transforms = layout.decisions_named(model["priors"][0]["decisions"], "transform")
        transforms[..., 1:4] = 40000, 43690, 32768


if __name__ == "__main__":
    main()
