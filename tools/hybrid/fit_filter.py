"""Train the filter that follows decoding. core/hybrid/decode/filter.c defines its inputs."""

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
RATE = 6e-3  # of descent, as a share of the size of a layer's weights
LEAST_ALIVE = 0.01  # the share of places at which a channel is on
PLACES = (0, 2, 3)  # the axes of a batch but for its channels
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
    samples, cell_bytes, _ = _kernels.hybrid_dump(open_payload(pixels, payload))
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
    """It starts as the model has it."""

    def __init__(self, stored: NDArray[Any]) -> None:
        super().__init__()
        layers, width = stored["biases"].shape
        widths = [layout.FILTER_INPUTS, *[width] * (layers - 1), layout.FILTER_OUTPUTS]
        self.means = [torch.zeros(inputs) for inputs in widths[:-1]]  # of each layer's inputs
        # As matrices, by output and then by row, column and input.
        self.weights, self.biases, start = nn.ParameterList(), nn.ParameterList(), 0
        for index, (inputs, outputs) in enumerate(itertools.pairwise(widths)):
            pairs = stored["weights"][start : (start := start + 9 * inputs * outputs)]
            weight = pairs.reshape(-1, outputs, 2).swapaxes(0, 1).reshape(outputs, -1) / WEIGHT_ONE
            bias = (stored["biases"][index, :outputs] / WEIGHT_ONE - 0.5) / ONE
            self.weights.append(torch.tensor(weight).float())
            self.biases.append(torch.tensor(bias).float())

    def table(self, index: int) -> tuple[Tensor, Tensor]:
        weight = self.weights[index]
        return weight, self.biases[index] - weight @ self.means[index].repeat(9)

    def apply_layer(self, index: int, values: Tensor) -> Tensor:
        weight, bias = self.table(index)
        kernel = weight.unflatten(1, (3, 3, -1)).permute(0, 3, 1, 2)
        return nn.functional.conv2d(values.relu() if index else values, kernel, bias)

    def forward(self, values: Tensor) -> Tensor:
        for index in range(len(self.weights)):
            values = self.apply_layer(index, values)
        return values

    def rebalance(self, values: Tensor) -> None:
        """Centres and scales every hidden channel on these inputs, which changes no result and
        speeds descent. One that is hardly ever on starts anew, unheard by the next layer."""
        for index, (weight, bias) in enumerate(zip(self.weights[:-1], self.biases, strict=False)):
            is_dead = (self.apply_layer(index, values) > 0).float().mean(PLACES) < LEAST_ALIVE
            weight[is_dead] = torch.randn_like(weight[is_dead])
            bias[is_dead] -= self.apply_layer(index, values).mean(PLACES)[is_dead]
            spreads = self.apply_layer(index, values).std(PLACES)
            weight /= spreads[:, None]
            bias /= spreads
            values = self.apply_layer(index, values)
            self.means[index + 1] = values.relu().mean(PLACES)
            self.weights[index + 1] *= (spreads * ~is_dead).repeat(9)
            self.biases[index + 1] += self.weights[index + 1] @ self.means[index + 1].repeat(9)

    def store(self, target: NDArray[Any]) -> None:
        weights = []
        for index in range(len(self.weights)):
            weight, bias = (each.detach().numpy() for each in self.table(index))
            weights.append(paired(weight.T).ravel())
            # The half makes the kernel's shift round.
            target["biases"][index, : len(bias)] = np.rint((bias * ONE + 0.5) * WEIGHT_ONE)
        target["weights"] = np.concatenate(weights)


def batch_of(data: list[Example], margin: int, rng: np.random.Generator) -> list[Tensor]:
    inputs, errors, scales, side = [], [], [], PATCH + 2 * margin
    for index in rng.integers(len(data), size=BATCH):
        each = data[index]
        y, x = rng.integers(len(each.inputs) - side + 1, size=2)
        # The coder treats a negative plane alike.
        signs = torch.tensor(rng.choice([-1.0, 1.0], 3), dtype=torch.half)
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


def train(data: list[Example], stored: NDArray[Any], steps: int) -> Filter:
    torch.manual_seed(0)
    network = Filter(stored)
    rng, total, margin = np.random.default_rng(0), 0.0, len(network.weights)
    with torch.no_grad():
        network.rebalance(torch.cat([batch_of(data, margin, rng)[0] for _ in range(8)]))
    rates = [RATE * max(float(weight.detach().std()), 0.01) for weight in network.weights]
    layers = [{"params": each} for each in zip(network.weights, network.biases, strict=True)]
    optimizer = torch.optim.Adam(layers, betas=(0.9, 0.99))
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, rates, steps, pct_start=0.03, anneal_strategy="linear", cycle_momentum=False
    )
    for step in range(steps):
        inputs, wanted, scales = batch_of(data, margin, rng)
        changes = network(inputs)
        before, after = (e.square().mean((1, 2, 3)) / scales for e in (wanted, wanted - changes))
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
@click.option("--steps", default=60000, help="Of gradient descent.")
@click.option("--images", default=510, help="How many crops to encode.")
@click.option("--effort", default="balanced", type=click.Choice(list(EFFORTS)))
def main(folder: Path, steps: int, images: int, effort: str) -> None:
    """Train on the images in FOLDER."""
    layout.require_current_build()
    data = examples(load_crops(folder), effort, images)
    model = layout.read_model()
    train(data, model["filter"], steps).store(model["filter"])
    layout.write_model(model)


if __name__ == "__main__":
    main()
