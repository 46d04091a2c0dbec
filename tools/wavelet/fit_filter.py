"""Train the filter that follows `effort="best"`. core/wavelet/filter.c defines its inputs."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from codec._base.image import Pixels
from codec._formats.cdc.wavelet.models import BY_EFFORT
from codec._formats.cdc.wavelet.tuning import tuning
from tools.training import load_crops
from tools.wavelet import layout
from tools.wavelet.fit_tuning import ordinary_step, round_trip
from tools.wavelet.layout import FILTER_EDGE, FILTER_MIDDLE_LAYERS, FILTER_WIDTH

OPPONENTS = torch.tensor([[1.0, 1, 1], [1, 0, -1], [-1, 2, -1]])
PATCH, BATCH, MARGIN = 96, 8, 2 * (FILTER_MIDDLE_LAYERS + 2)


def examples(crops: list[Pixels]) -> list[tuple[Tensor, Tensor, float]]:
    """Decoded colours and their errors, both in steps, and the mean squared error."""
    rng, result = np.random.default_rng(0), []
    for index, crop in enumerate([*crops, *(crop.swapaxes(0, 1) for crop in crops)]):
        chosen = dataclasses.replace(
            tuning("best", "perceptual" if index % 3 == 2 else "psnr"), strengths=[0, 0]
        )
        step = ordinary_step(chosen, rng)
        deep = np.ascontiguousarray(crop, np.uint16) << 8  # keeps the decoder's fractions
        decoded = round_trip(deep, "best", chosen, step, 16)[1].astype(np.float32)
        error = torch.tensor((deep - decoded) / (256 * 2**step))
        result.append(
            (
                torch.tensor(decoded / (256 * 2**step)),
                error.half(),
                max(float(error.square().mean()), 0.02),
            )
        )
    return result


def inputs_of(colors: Tensor) -> Tensor:
    """From ``(N, H + 1, W + 1, 3)`` colours, with a spare first row and column."""
    p = colors @ OPPONENTS.T
    a, b, c, d = p[:, 1::2, 1::2], p[:, 1::2, 2::2], p[:, 2::2, 1::2], p[:, 2::2, 2::2]
    differences = torch.stack([b - a, c - a, d - p[:, 2::2, :-1:2], d - p[:, :-1:2, 2::2]], -1)
    return (differences.flatten(3) / 4).clamp(-16, 16).permute(0, 3, 1, 2)


def changes_of(outputs: Tensor) -> Tensor:
    count, _, rows, columns = outputs.shape
    squares = outputs.permute(0, 2, 3, 1).reshape(count, rows, columns, 2, 3, 2)
    return squares.permute(0, 1, 3, 2, 5, 4).reshape(count, 2 * rows, 2 * columns, 3) @ OPPONENTS


class Filter(nn.Module):
    """Each middle layer starts as the identity plus a little, which trains as a residual does."""

    def __init__(self) -> None:
        super().__init__()
        widths = [FILTER_EDGE, *[FILTER_WIDTH] * (FILTER_MIDDLE_LAYERS + 1), FILTER_EDGE]
        self.layers = [nn.Conv2d(a, b, 3) for a, b in itertools.pairwise(widths)]
        self.registered = nn.ModuleList(self.layers)
        self.identity = nn.init.dirac_(torch.empty(FILTER_WIDTH, FILTER_WIDTH, 3, 3))
        nn.init.zeros_(self.layers[-1].weight)

    def tables(self) -> list[tuple[Tensor, Tensor]]:
        # Inputs are mostly far below 1, and so are the changes.
        first, *middle, last = (
            (layer.weight, torch.as_tensor(layer.bias)) for layer in self.layers
        )
        return [
            (4 * first[0], first[1]),
            *((w + self.identity, b) for w, b in middle),
            (last[0] / 16, last[1] / 16),
        ]

    def forward(self, values: Tensor) -> Tensor:
        for index, (weight, bias) in enumerate(self.tables()):
            values = nn.functional.conv2d(values.relu() if index else values, weight, bias)
        return values

    def store(self, target: NDArray[Any]) -> None:
        places = [target["first"], *target["middle"], target["last"]]
        for index, (weight, bias) in enumerate(self.tables()):
            places[index][...] = layout.paired(
                weight.detach().permute(2, 3, 1, 0).flatten(0, 2).numpy()
            )
            target["biases"][index, : len(bias)] = np.rint(
                (bias.detach().numpy() * 256 + 0.5) * layout.WEIGHT_ONE
            )


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--steps", default=20000, help="Of gradient descent.")
def main(folder: Path, steps: int) -> None:
    """Train the filter on the images in FOLDER."""
    torch.manual_seed(0)
    data, rng, network, total = (
        examples(load_crops(folder)),
        np.random.default_rng(0),
        Filter(),
        0.0,
    )
    optimizer = torch.optim.Adam(network.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 2.5e-3, total_steps=steps, pct_start=0.03
    )
    for step in range(steps):
        colors, errors, scales = [], [], []
        for index in rng.integers(len(data), size=BATCH):
            decoded, error, scale = data[index]
            y, x = 2 * rng.integers(1, (len(decoded) - PATCH) // 2, 2)
            sign = float(rng.choice([-1, 1]))  # the coder treats a negative alike
            colors.append(sign * decoded[y - 1 : y + PATCH, x - 1 : x + PATCH])
            errors.append(
                sign * error[y + MARGIN : y + PATCH - MARGIN, x + MARGIN : x + PATCH - MARGIN]
            )
            scales.append(scale)
        inputs, wanted = inputs_of(torch.stack(colors)), torch.stack(errors).float()
        with torch.autocast("cpu", torch.bfloat16):
            outputs = network(inputs)
        before, after = (
            (e.square().mean((1, 2, 3)) / torch.tensor(scales))
            for e in (wanted, wanted - changes_of(outputs.float()))
        )
        # Decibels per patch, softened, so that a few flat graphics do not take over the network.
        loss = torch.log((after + 0.5) / (before + 0.5)).mean()
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        optimizer.step()
        schedule.step()
        total += (float(after.detach().sum() / before.sum()) - total) / min(step + 1, 500)
        if step % 1000 == 999:
            click.echo(f"step {step + 1}: {-10 * np.log10(total):.3f} dB")
    model = layout.read_model(BY_EFFORT["best"])
    network.store(model["filter"])
    layout.write_model(BY_EFFORT["best"], model)


if __name__ == "__main__":
    main()
