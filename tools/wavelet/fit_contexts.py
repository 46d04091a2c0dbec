"""Fit a model's predictor and starting chances to what the encoder does with a folder of images.

The encoder's choices depend on the model, so run it two or three times from nothing.
"""

from pathlib import Path
from typing import Any

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, softplus

from codec._base.image import Pixels
from codec._formats.cdc.wavelet.models import BY_EFFORT, LOSSLESS
from codec._formats.cdc.wavelet.recipe import Recipe
from codec._formats.cdc.wavelet.tuning import tuning
from tools.training import load_crops
from tools.wavelet import layout
from tools.wavelet.layout import GROUPS, HIDDEN, KINDS, MAGNITUDE_TAPS, TAIL_PLACES, TAPS, paired

BATCH = 1024
# Coefficients whose neighbours are all zero are most of the data and teach little.
FLAT_KEPT = 8
# `fast` does with these of the taps that core/wavelet/taps_simd.c lists.
FAST_TAPS = [0, 1, 2, 3, 5, 7, 8, 11, 19, 27, 28, 29, 31]


def collect(crops: list[Pixels], number: int, model: NDArray[Any], interval: int) -> NDArray[Any]:
    """Samples from both tunes at steps of every size, most of them ordinary ones."""
    effort = next((name for name, each in BY_EFFORT.items() if each == number), "fast")
    rng, parts = np.random.default_rng(0), []
    for index, crop in enumerate(crops):
        pixels = crop[:, :, 1:2].copy() if index % 24 == 23 else crop
        chosen = tuning(effort, ("psnr", "perceptual")[index % 2])
        low, high = chosen.step_at(95), chosen.step_at(8)
        step = rng.uniform(low, high) if index % 31 else rng.uniform(low - 5, low)
        recipe = Recipe(pixels, 8, model.tobytes(), chosen, 6)
        sparse = interval if step >= low or number == LOSSLESS else 4 * interval
        samples = np.frombuffer(recipe.payload(step, 1, sparse), layout.SAMPLE)
        parts.append(
            samples[(weights_of(samples) == 1) | (rng.random(len(samples)) < 1 / FLAT_KEPT)]
        )
    return np.concatenate(parts)


def weights_of(samples: NDArray[Any]) -> NDArray[Any]:
    return np.where(samples["taps"].any(axis=1), 1, FLAT_KEPT).astype(np.float32)


class Linear(nn.Module):
    """The expected magnitude is a positive sum of magnitudes; the sign's odds are linear too."""

    def __init__(self, taps: list[int]) -> None:
        super().__init__()
        self.used = torch.tensor([True, *(i // 2 in taps for i in range(2 * TAPS))])
        self.roots = nn.Parameter(torch.full((KINDS, 2 * MAGNITUDE_TAPS + 1, GROUPS), 0.13))
        self.signs = nn.Parameter(torch.zeros(KINDS, 2 * (TAPS - MAGNITUDE_TAPS), GROUPS))

    def forward(self, taps: Tensor, group: Tensor) -> Tensor:
        split, pick = 2 * MAGNITUDE_TAPS, group[:, :, None]
        weights, taps = self.roots**2, taps * self.used[1:]
        mean = (taps[:, :, :split] @ weights[:, 1:] + weights[:, :1]).gather(2, pick)
        scale = torch.log2(mean + 2**-9)
        return torch.cat([scale, scale, (taps[:, :, split:] @ self.signs).gather(2, pick) / 8], 2)

    def store(self, model: NDArray[Any]) -> None:
        weights = torch.cat([self.roots**2, self.signs / 8], 1).detach().numpy().swapaxes(1, 2)
        whole = np.rint(weights * 4096 * self.used.numpy()).clip(-32767, 32767)
        model["linear"]["bias"], model["linear"]["weights"] = whole[..., 0], whole[..., 1:]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        shapes = (2 * TAPS, HIDDEN), (HIDDEN, HIDDEN), (HIDDEN, 4)
        self.weights = nn.ParameterList(torch.randn(KINDS, *s) / s[0] ** 0.5 for s in shapes)
        self.biases = nn.ParameterList(
            torch.zeros(KINDS, *s) for s in ((GROUPS, HIDDEN), (1, HIDDEN), (1, 4))
        )

    def forward(self, taps: Tensor, group: Tensor) -> Tensor:
        bias = nn.functional.one_hot(group, GROUPS).float() @ self.biases[0]
        values = torch.baddbmm(bias, taps / 256, self.weights[0])
        for layer in 1, 2:
            values = torch.baddbmm(self.biases[layer], values.relu(), self.weights[layer])
        return values

    def store(self, model: NDArray[Any]) -> None:
        for kind, target in enumerate(model["network"]):
            for layer in range(3):
                bias = self.biases[layer][kind].detach().numpy().squeeze() + (
                    np.array([8, 8, 0, 0]) if layer == 2 else 0
                )
                target[f"biases{layer + 1}"] = np.rint(bias * 256 * layout.WEIGHT_ONE)
                target[f"weights{layer + 1}"] = paired(self.weights[layer][kind].detach().numpy())


def bits(outputs: Tensor, index: Tensor, quantizer: Tensor, link: Tensor) -> Tensor:
    """A smooth stand-in for the coder's cost: a zero flag, a geometric tail and the sign.

    `link` has the slopes and offsets that the coder's tables of chances will make up for.
    """
    nonzero, rest = (index != 0).float(), (index.abs() - 1).clamp(min=0)
    slope, offset, tail_offset = (row[0] + quantizer * row[1] for row in link)
    zero = binary_cross_entropy_with_logits(
        (0.9 + slope) * outputs[..., 0] + offset, nonzero, reduction="none"
    )
    log_mean = np.log(2) * outputs[..., 1] + tail_offset
    tail = rest * softplus(-log_mean) + softplus(log_mean)
    # Outliers would swamp the gradient, and the coder's escape makes them cheap anyway.
    tail = tail.clamp(max=20) + 4 * torch.log(tail.clamp(min=20) / 20)
    cost: Tensor = (zero + nonzero * (tail + softplus(-outputs[..., 2] * index.sign()))) / np.log(2)
    return cost


def fit_predictor(samples: NDArray[Any], model: NDArray[Any], steps: int) -> None:
    torch.manual_seed(0)
    used = FAST_TAPS if model["quantizer"] == BY_EFFORT["fast"] else list(range(TAPS))
    predictor = Network() if model["has_network"] else Linear(used)
    link = torch.zeros(3, 2, requires_grad=True)
    rate = 8e-3 if model["has_network"] else 2e-2
    optimizer = torch.optim.AdamW(
        [*predictor.parameters(), link], rate, weight_decay=0.01, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, rate, total_steps=steps, pct_start=0.05
    )
    rng, total = np.random.default_rng(0), 0.0
    by_kind = [rng.permutation(np.flatnonzero(samples["kind"] == kind)) for kind in range(KINDS)]
    length = min(map(len, by_kind))
    samples = np.stack([samples[rows[:length]] for rows in by_kind])
    taps, group = (
        torch.tensor(samples["taps"].copy()),
        torch.tensor(samples["group"].astype(np.int64)),
    )
    weight = torch.tensor(weights_of(samples.ravel()).reshape(KINDS, -1))
    index, quantizer = (
        torch.tensor(samples[name].astype(np.float32)) for name in ("index", "quantizer")
    )
    for step in range(steps):
        start, flip = rng.integers(length - BATCH), 1 if step % 2 else -1
        batch = np.s_[:, start : start + BATCH]
        inputs = taps[batch].float()
        inputs[:, :, 2 * MAGNITUDE_TAPS :] *= flip  # a negative of an image is as likely
        cost = bits(predictor(inputs, group[batch]), flip * index[batch], quantizer[batch], link)
        loss = (cost * weight[batch]).mean()
        optimizer.zero_grad()
        (loss + link[1:, 0].square().sum()).backward()
        nn.utils.clip_grad_norm_(predictor.parameters(), 0.5)
        optimizer.step()
        schedule.step()
        total += (loss.item() - total) / min(step + 1, 500)
    click.echo(f"{samples.size} samples, {total:.4f} bits each")
    predictor.store(model)


def chances_by_bin(ones: NDArray[Any], totals: NDArray[Any]) -> NDArray[Any]:
    """The chance of a 0 by bin, along axis 0. Rare bins lean on their neighbours."""
    distance = np.abs(np.subtract.outer(*[np.arange(len(ones))] * 2))
    kernel = 0.3**distance
    nearby = (np.tensordot(kernel, ones, 1) + 1e-6) / (np.tensordot(kernel, totals, 1) + 2e-6)
    nearby = nearby.clip(1e-4, 0.999)
    if ones.ndim == 3:
        nearby = nearby.clip(0.2, 0.9)
    return np.asarray(
        np.rint(65536 * (1 - (ones + 20 * nearby) / (totals + 20))).clip(16, 65534).ravel()
    )


def index_priors(samples: NDArray[Any], weight: NDArray[Any]) -> NDArray[Any]:
    """From indices with their quantisers and their bins."""

    def count(shape: tuple[int, ...], places: tuple[Any, ...], weights: Any) -> NDArray[Any]:
        return np.bincount(
            np.ravel_multi_index(places, shape), weights, int(np.prod(shape))
        ).reshape(shape)

    places = samples["zero"], samples["quantizer"]
    zero = [
        count((layout.ZERO_BINS, 2), places, w) for w in (weight * (samples["index"] != 0), weight)
    ]
    samples, weight = samples[samples["index"] != 0], weight[samples["index"] != 0]
    rest = np.abs(samples["index"]) - 1
    raw_bits = np.maximum(samples["tail"].astype(int) - (layout.TAIL_BINS - 4), 0) >> 2
    places3 = samples["tail"] - 4 * raw_bits, samples["quantizer"], np.minimum(rest >> raw_bits, 20)
    reached = count((layout.TAIL_BINS, 2, 21), places3, weight)[..., ::-1].cumsum(axis=2)[..., ::-1]
    tail = [
        np.add.reduceat(part, np.arange(TAIL_PLACES), axis=2)
        for part in (reached[..., 1:], reached[..., :-1])
    ]
    surprise = (samples["index"] < 0) != samples["likely_negative"]
    sign = [
        count((layout.SIGN_BINS, 2), (samples["sign"], rest > 0), w)
        for w in (weight * surprise, weight)
    ]
    return np.concatenate([chances_by_bin(*counts) for counts in (zero, tail, sign)])


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("numbers", nargs=-1, type=int)
@click.option("--steps", default=2000, help="Of gradient descent; 0 fits only the chances.")
@click.option("--crops", "count", default=1000, help="The most crops to learn from.")
@click.option("--interval", default=24, help="Take one coefficient in this many.")
def main(folder: Path, numbers: tuple[int, ...], steps: int, count: int, interval: int) -> None:
    """Fit the models with these ids to the images in FOLDER."""
    crops = load_crops(folder)[:count]
    for number in numbers:
        model = layout.read_model(number)
        if steps:
            fit_predictor(collect(crops, number, model, interval), model, steps)
        # The encoder steers by the chances, which are stale on the first pass.
        for some in crops[:16], crops[:96]:
            samples = collect(some, number, model, 16)
            model["priors"] = index_priors(samples, weights_of(samples))
        layout.write_model(number, model)


if __name__ == "__main__":
    main()
