"""Train the filters that follow decoding. core/hybrid/decode/filter.c defines their inputs."""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.hybrid.blocks import CELL
from codec._formats.cdc.hybrid.efforts import EFFORTS, NO_FILTER
from codec._formats.cdc.hybrid.filtering import filtering_bytes, open_payload
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from tools.hybrid import layout
from tools.hybrid.fit_contexts import ordinary_step
from tools.training import load_crops
from tools.wavelet.layout import WEIGHT_ONE, paired

PATCH, BATCH = 40, 8  # in squares of 2x2
ONE = 256  # of the network's values
MIDDLE_KNOT = 4  # of a curve of steps, at which hybrid_plain_step looks


class Example(NamedTuple):
    """By square and then channel."""

    inputs: Tensor
    errors: Tensor  # in steps
    mean_square: float


def squares_of(planes: NDArray[Any]) -> NDArray[Any]:
    """From ``(3, H, W)`` to the order of the network's outputs."""
    _, height, width = planes.shape
    parts = planes.reshape(3, height // 2, 2, width // 2, 2).transpose(1, 3, 2, 0, 4)
    return parts.reshape(height // 2, width // 2, layout.FILTER_OUTPUTS)


def inputs_of(planes: NDArray[Any], steps: NDArray[Any], cells: NDArray[Any]) -> NDArray[Any]:
    """`steps` and luma's `cells` are by square."""
    p = np.pad(planes.astype(np.float32), ((0, 0), (1, 0), (1, 0)), "edge")
    a, b, c, d = p[:, 1::2, 1::2], p[:, 1::2, 2::2], p[:, 2::2, 1::2], p[:, 2::2, 2::2]
    differences = np.stack([b - a, c - a, d - p[:, 2::2, :-1:2], d - p[:, :-1:2, 2::2]], 1)
    rows, columns = np.indices(cells.shape) % 2 == 0
    sides = [
        (cells["edges"] & 1) * columns,
        (cells["edges"] >> 1) * rows,
        (cells["width_bits"] + cells["height_bits"] - 8.0) / 4,
        np.frexp(cells["activity"].astype(np.float32))[1] / 4,
    ]
    scaled = (differences / (4 * steps[:, None])).clip(-16, 16).reshape(-1, *cells.shape)
    return np.moveaxis(np.concatenate([scaled, sides]), 0, -1)


def example(pixels: Pixels, effort: str, tune: str, step: float, grey: bool) -> Example:
    if grey:
        pixels = np.ascontiguousarray(pixels[:, :, 1:2])
    recipe = Recipe(pixels, 8, EFFORTS[effort], tuning(tune))
    header, (height, width, count) = recipe.header(step), pixels.shape
    payload = filtering_bytes(NO_FILTER, (0, 0)) + recipe.streams(step, 1)
    samples, cell_bytes = _kernels.hybrid_planes(open_payload(pixels, payload))
    cells = np.frombuffer(cell_bytes, CELL).reshape(-1, height // 4, width // 4)
    cells = cells.repeat(2, axis=1).repeat(2, axis=2)

    planes, wanted = np.zeros((2, 3, height, width), np.float32)
    planes[:count] = np.frombuffer(samples, "<i2").reshape(count, height, width)
    analysis = np.linalg.inv(np.divide(header["matrix"], 256)) if count == 3 else np.eye(1)
    wanted[:count] = np.einsum("pc,yxc->pyx", analysis, 64 * (pixels - 128.0))
    trees = np.minimum([0, 1, 1], len(cells) - 1)
    masking = np.take(header["masking_gains"], trees)[:, None, None] * cells["masking"][trees]
    curves = np.array(header["curves"])[:, MIDDLE_KNOT, None, None]
    steps = np.exp2((header["step"] + masking) / 256 + curves / 16 - 4).astype(np.float32)
    errors = squares_of((wanted - planes) / steps.repeat(2, axis=1).repeat(2, axis=2))
    return Example(
        torch.tensor(inputs_of(planes, steps, cells[0])).half(),
        torch.tensor(errors).half(),
        max(float(np.mean(errors**2)), 0.01),
    )


def examples(crops: list[Pixels], effort: str, count: int) -> list[Example]:
    rng, made = np.random.default_rng(0), []
    for index in range(count):
        crop = np.rot90(crops[index % len(crops)], index // len(crops))
        tune = "perceptual" if index % 3 == 2 else "psnr"
        step = ordinary_step(tune, rng)
        made.append(example(np.ascontiguousarray(crop), effort, tune, step, index % 16 == 15))
    return made


class Filter(nn.Module):
    """Each middle layer starts as the identity plus a little, which trains as a residual does."""

    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        widths = [layout.FILTER_INPUTS, *[width] * (layers - 1), layout.FILTER_OUTPUTS]
        self.layers = [nn.Conv2d(a, b, 3) for a, b in itertools.pairwise(widths)]
        self.registered = nn.ModuleList(self.layers)
        self.identity = nn.init.dirac_(torch.empty(width, width, 3, 3))
        nn.init.zeros_(self.layers[-1].weight)

    def tables(self) -> list[tuple[Tensor, Tensor]]:
        # Inputs are mostly far below 1, and so are the changes.
        first, *middle, last = ((each.weight, torch.as_tensor(each.bias)) for each in self.layers)
        return [
            (2 * first[0], first[1]),
            *((w / 2 + self.identity, b / 2) for w, b in middle),
            (last[0] / 16, last[1] / 16),
        ]

    def forward(self, values: Tensor) -> Tensor:
        for index, (weight, bias) in enumerate(self.tables()):
            values = nn.functional.conv2d(values.relu() if index else values, weight, bias)
        return values

    def store(self, target: NDArray[Any]) -> None:
        weights = []
        for index, (weight, bias) in enumerate(self.tables()):
            weights.append(
                paired(weight.detach().permute(2, 3, 1, 0).flatten(0, 2).numpy()).ravel()
            )
            # The half makes the kernel's shift round.
            target["biases"][index, : len(bias)] = np.rint(
                (bias.detach().numpy() * ONE + 0.5) * WEIGHT_ONE
            )
        target["weights"] = np.concatenate(weights)


def batch_of(data: list[Example], margin: int, rng: np.random.Generator) -> list[Tensor]:
    inputs, errors, scales, side = [], [], [], PATCH + 2 * margin
    for index in rng.integers(len(data), size=BATCH):
        each = data[index]
        y, x = rng.integers(len(each.inputs) - side + 1, size=2)
        signs = torch.tensor(
            rng.choice([-1.0, 1.0], 3), dtype=torch.half
        )  # the coder treats a negative plane alike
        inputs.append(
            each.inputs[y : y + side, x : x + side]
            * torch.cat([signs.repeat_interleave(4), signs.new_ones(4)])
        )
        inner = each.errors[y + margin : y + side - margin, x + margin : x + side - margin]
        errors.append(inner * signs.repeat_interleave(2).repeat(2))
        scales.append(each.mean_square)
    return [
        torch.stack(inputs).permute(0, 3, 1, 2).float(),
        torch.stack(errors).permute(0, 3, 1, 2).float(),
        torch.tensor(scales),
    ]


def train(data: list[Example], name: str, steps: int) -> Filter:
    torch.manual_seed(0)
    network, rng, total = Filter(*layout.FILTERS[name]), np.random.default_rng(0), 0.0
    optimizer = torch.optim.Adam(network.parameters(), betas=(0.9, 0.99), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 4e-3, total_steps=steps, pct_start=0.03, cycle_momentum=False
    )
    for step in range(steps):
        inputs, wanted, scales = batch_of(data, len(network.layers), rng)
        with torch.autocast("cpu", torch.bfloat16):
            changes = network(inputs)
        before, after = (
            e.square().mean((1, 2, 3)) / scales for e in (wanted, wanted - changes.float())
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
    return network


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(layout.FILTERS)))
@click.option("--steps", default=20000, help="Of gradient descent.")
@click.option("--images", default=250, help="How many crops to encode.")
@click.option("--effort", default="fast", type=click.Choice(list(EFFORTS)))
def main(folder: Path, names: tuple[str, ...], steps: int, images: int, effort: str) -> None:
    """Train the filters with these NAMES on the images in FOLDER."""
    layout.require_current_build()
    data = examples(load_crops(folder), effort, images)
    for name in names:
        network = train(data, name, steps)
        model = layout.read_model()
        network.store(model[name])
        layout.write_model(model)


if __name__ == "__main__":
    main()
