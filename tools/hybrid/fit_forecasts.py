"""Train the networks that forecast indices, on the inputs of core/hybrid/common/forecast_simd.c.

The encoder's choices do not depend on them, so one round is enough.
"""

import itertools
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import softplus

from codec._base.image import Pixels
from codec._formats.cdc.hybrid.efforts import EFFORTS
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from tools.hybrid import layout
from tools.hybrid.fit_contexts import ordinary_step
from tools.training import load_crops
from tools.wavelet.fit_contexts import chances_by_bin, index_priors
from tools.wavelet.layout import SIGN_BINS, WEIGHT_ONE, ZERO_BINS, paired

BATCH = 1024
ONE = 256  # of inputs and outputs
MOST_PER_IMAGE = 80_000  # samples; a noisy picture has ten times those of a smooth one
BINS_PER_OCTAVE, LARGEST_TAIL_BIN = 4, 111
# Outputs are the log-odds of an index that is not 0, the log of the mean of the rest of its size,
# the log-odds of a plus, and those of the block's end. These turn them into octaves of bins.
SCALES, OFFSETS = np.array([1, 1, 2, 1]), np.array([8, 8, 0, 10])
SHAPED_PLACES = 4  # of the tail's unary code, before it is geometric
# The inputs that change sign with the picture: of the plane itself, and of plane 1 for plane 2.
SIGNED = [*range(24, 57, 2), *range(72, 82, 2), 82, 83]


def samples_of(recipe: Recipe, step: float, rng: np.random.Generator) -> NDArray[Any]:
    found: dict[str, bytes] = {}
    recipe.streams(step, 1, found)
    samples = np.frombuffer(found["forecasts"], layout.FORECAST_SAMPLE)
    return samples[rng.permutation(len(samples))[:MOST_PER_IMAGE]]


def gather(crops: list[Pixels]) -> NDArray[Any]:
    effort = replace(EFFORTS["balanced"], tools=EFFORTS["best"].tools)
    rng, found = np.random.default_rng(0), []
    for number, crop in enumerate(crops):
        tune = "perceptual" if number % 3 == 2 else "psnr"
        pixels = np.ascontiguousarray(crop[:, :, 1:2] if number % 16 == 15 else crop)
        # A few have the fine steps of deep pictures.
        step = ordinary_step(tune, rng) if number % 25 else rng.uniform(-3, 1)
        found.append(samples_of(Recipe(pixels, 8, effort, tuning(tune)), step, rng))
    return np.concatenate(found)


class Forecaster(nn.Module):
    def __init__(self, inputs: NDArray[Any]) -> None:
        super().__init__()
        self.layers = [nn.Linear(a, b) for a, b in itertools.pairwise(layout.NETWORK_WIDTHS)]
        self.registered = nn.ModuleList(self.layers)
        self.means = torch.tensor(inputs.mean(axis=0) / ONE).float()
        self.means[SIGNED] = 0
        # What the tables of chances will make up for: by quantiser, a slope and an offset for each
        # place of the tail.
        self.tail_shape = nn.Parameter(torch.zeros(2, 2, SHAPED_PLACES))

    def forward(self, inputs: Tensor) -> Tensor:
        values = inputs / ONE - self.means
        for index, layer in enumerate(self.layers):
            values = layer(values.relu() if index else values)
        return values

    def tail_cost(self, log_mean: Tensor, rest: Tensor, quantizer: Tensor) -> Tensor:
        slope, offset = self.tail_shape[quantizer].unbind(1)
        odds = (1 + slope) * log_mean[:, None] + offset
        beyond = rest[:, None] - torch.arange(SHAPED_PLACES)
        shaped = (softplus(torch.where(beyond > 0, -odds, odds)) * (beyond >= 0)).sum(1)
        far = rest - SHAPED_PLACES
        geometric = (far * softplus(-log_mean) + softplus(log_mean)) * (far >= 0)
        # Outliers would swamp the gradient, and the coder's escape makes them cheap anyway.
        cost: Tensor = shaped + geometric.clamp(max=20) + 4 * (geometric.clamp(min=20) / 20).log()
        return cost

    def bits(self, batch: NDArray[Any]) -> Tensor:
        """The mean cost of some samples, half of which are taken from the picture's negative."""
        own = {
            name: torch.tensor(batch[name].astype(np.float32)) for name in batch.dtype.names or ()
        }
        own["inputs"][::2, SIGNED] *= -1
        own["index"][::2] *= -1
        index, ends = own["index"], own["ends"]
        zero, tail, sign, end = (math.log(2) * self(own["inputs"])).unbind(1)
        rest = (index.abs() - 1).clamp(min=0)
        if_not_zero = softplus(-zero) + softplus(-sign * index.sign())
        if_not_zero = if_not_zero + self.tail_cost(tail, rest, own["quantizer"].long())
        cost = torch.where(index != 0, if_not_zero, softplus(zero) * (1 - ends))
        return (cost + own["may_end"] * softplus(end * (1 - 2 * ends))).mean() / math.log(2)

    def store(self, target: NDArray[Any]) -> None:
        first, second, last = (
            (layer.weight.detach().numpy().T, layer.bias.detach().numpy()) for layer in self.layers
        )
        tables = {
            "first": (paired(first[0]), first[1] - self.means.numpy() @ first[0]),
            "second": (paired(second[0]), second[1]),
            "last": (np.rint(WEIGHT_ONE * last[0] * SCALES).T, last[1] * SCALES + OFFSETS),
        }
        for name, (weights, biases) in tables.items():
            target[name] = weights.ravel()
            # The half makes the kernel's shift round.
            target[f"{name}_biases"] = np.rint((biases * ONE + 0.5) * WEIGHT_ONE)


def train(samples: NDArray[Any], steps: int) -> Forecaster:
    """`samples` is shuffled."""
    torch.manual_seed(0)
    network, total = Forecaster(samples["inputs"][: 64 * BATCH]), 0.0
    optimizer = torch.optim.AdamW(
        network.parameters(), betas=(0.9, 0.98), weight_decay=0.02, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 6e-3, total_steps=steps, pct_start=0.05, cycle_momentum=False
    )
    for step, start in enumerate(
        np.random.default_rng(0).integers(len(samples) - BATCH, size=steps)
    ):
        loss = network.bits(samples[start : start + BATCH])
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimizer.step()
        schedule.step()
        total += (loss.item() - total) / min(step + 1, 1000)
    click.echo(f"{len(samples)} samples, {total:.4f} bits each")
    return network


def store_priors(network: Forecaster, samples: NDArray[Any], target: NDArray[Any]) -> None:
    with torch.no_grad():
        parts = torch.tensor(samples["inputs"]).split(8 * BATCH)
        outputs = torch.cat([network(part) for part in parts]).numpy()
    zero, tail, sign, end = np.floor(BINS_PER_OCTAVE * (outputs * SCALES + OFFSETS)).astype(int).T
    binned = {
        "index": samples["index"],
        "quantizer": samples["quantizer"],
        "zero": zero.clip(0, ZERO_BINS - 1),
        "tail": tail.clip(0, LARGEST_TAIL_BIN),
        "sign": np.minimum(np.maximum(sign, ~sign), SIGN_BINS - 1),
        "likely_negative": sign < 0,
    }
    rows = np.rec.fromarrays(binned.values(), [(name, int) for name in binned])
    target["index_priors"] = index_priors(rows, 1.0 - samples["ends"])
    end = end.clip(0, layout.END_BINS - 1)
    counts = (np.bincount(end, samples[name], layout.END_BINS) for name in ("ends", "may_end"))
    target["end_priors"] = chances_by_bin(*counts)


def refit(model: NDArray[Any], samples: NDArray[Any], steps: int) -> None:
    for tree, target in enumerate(model["networks"]):
        own = samples[np.random.default_rng(0).permutation(np.flatnonzero(samples["tree"] == tree))]
        network = train(own, steps // (1 + 2 * tree))  # chroma has far fewer
        network.store(target)
        store_priors(network, own[: 4096 * BATCH], target)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--steps", default=40000, help="Of gradient descent.")
def main(folder: Path, steps: int) -> None:
    """Train on the images in FOLDER."""
    layout.require_current_build()
    model = layout.read_model()
    refit(model, gather(load_crops(folder)), steps)
    layout.write_model(model)


if __name__ == "__main__":
    main()
