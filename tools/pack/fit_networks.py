"""Fit the networks of a model to a corpus of JPEG files."""

from pathlib import Path

import click
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn

from codec import _kernels
from tools.pack import layout
from tools.pack.network import SAMPLE_HEAD, Network

FILES_IN_ROUND = 300
INTERVAL = 7  # a round takes one coefficient in this many
CHUNK = 64  # samples of one zig-zag position, which share their weights
CHUNKS_IN_BATCH = {1: 48, 2: 80}  # by the count of hidden layers
ADAM_RATE, MUON_RATE, MUON_DECAY = 6e-3, 1.2e-2, 0.03
COOLING = 0.7  # the share of the rounds over which the rates fall to zero


def orthogonalize(matrix: Tensor) -> Tensor:
    """Bring the singular values near 1, by the iteration of Muon (Jordan et al. 2024)."""
    matrix = (matrix / (matrix.norm() + 1e-9)).bfloat16()
    for _ in range(4):
        gram = matrix.T @ matrix
        matrix = 3.4445 * matrix + matrix @ (2.0315 * gram @ gram - 4.775 * gram)
    return matrix.float()


class Learner:
    """A network with its optimisers: Muon for the hidden layers, and Adam for the rest."""

    def __init__(self, shape: layout.Shape) -> None:
        self.shape, self.network = shape, Network(shape)
        self.momenta = {w: torch.zeros_like(w) for w in list(self.network.weights)[:-1]}
        rest = [part for part in self.network.parameters() if part not in self.momenta]
        self.adam = torch.optim.Adam(rest, betas=(0.9, 0.995), fused=True)
        self.steps = 0
        tallies = layout.TALLIES + np.array([*range(shape.tallies), layout.STEP_TALLY], np.int16)
        self.rows = np.hstack([shape.taps(), np.tile(tallies, (64, 1))])

    def step(self, samples: Tensor, sets: Tensor, pace: float) -> float:
        self.steps += 1
        pace *= min(self.steps / 50, 1)
        bits = self.network(samples, sets)
        self.network.zero_grad()
        bits.backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), 1, foreach=True)
        self.adam.param_groups[0]["lr"] = ADAM_RATE * pace
        self.adam.step()
        for weights, momentum in self.momenta.items():
            momentum.lerp_(weights.grad, 0.1)
            direction = orthogonalize(weights.grad.lerp(momentum, 0.9))
            weights.data -= MUON_RATE * pace * (direction + MUON_DECAY * weights.data)
        self.network.keep_storable()
        return float(bits.detach())

    def learn(
        self, samples: NDArray[np.int16], paces: tuple[float, float], rng: Generator
    ) -> float:
        """One pass over those of the samples that are this network's. Returns their mean bits."""
        positions = samples[:, 0] - 64 * self.shape.guided
        sets = np.where(positions < 64, positions.clip(-1, self.shape.sets - 1), -1)
        members = [rng.permutation(np.flatnonzero(sets == k)) for k in range(self.shape.sets)]
        chunks = np.concatenate([m[: len(m) // CHUNK * CHUNK] for m in members]).reshape(-1, CHUNK)
        count = max(len(chunks) // CHUNKS_IN_BATCH[len(self.shape.hidden)], 1)
        batches = np.array_split(rng.permutation(chunks), count)
        width = SAMPLE_HEAD + self.rows.shape[1]
        bits = []
        for batch, pace in zip(batches, np.linspace(*paces, len(batches)), strict=True):
            taken = torch.from_numpy(samples.take(batch, axis=0)[..., :width])
            bits.append(self.step(taken, torch.from_numpy(sets[batch[:, 0]]).long(), float(pace)))
        return float(np.mean(bits))


def survey(paths: list[Path], learners: list[Learner], rng: Generator) -> NDArray[np.int16]:
    width = max(learner.rows.shape[1] for learner in learners)
    rows = np.vstack(
        [np.pad(one.rows, ((0, 0), (0, width - one.rows.shape[1]))) for one in learners]
    )
    phase = int(rng.integers(INTERVAL))
    found = b"".join(
        _kernels.jpeg_model_survey(paths[i].read_bytes(), rows, INTERVAL, phase)
        for i in rng.permutation(len(paths))[:FILES_IN_ROUND]
    )
    return np.frombuffer(found, np.int16).reshape(-1, SAMPLE_HEAD + width)


@click.command()
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.argument("effort", type=click.Choice(list(layout.SHAPES)))
@click.option("--rounds", default=10, help="Each learns from a fresh draw of the files.")
def main(corpus: Path, effort: str, rounds: int) -> None:
    """Fit the model of an EFFORT to the files in CORPUS, and replace the one in the source."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    paths = sorted(corpus.glob("*.jpg"))
    if not paths:
        raise click.UsageError(f"{corpus} has no .jpg files; make_corpus makes them")
    learners = [Learner(shape) for shape in layout.SHAPES[effort]]
    paces = np.minimum(np.linspace(1, 0, rounds + 1) / COOLING, 1)
    for number in range(rounds):
        samples = survey(paths, learners, rng)
        bits = [one.learn(samples, (paces[number], paces[number + 1]), rng) for one in learners]
        click.echo(
            f"round {number + 1}: {len(samples)} samples, {bits[0]:.4f} and {bits[1]:.4f} bits"
        )
        stored = np.concatenate([learner.network.stored() for learner in learners])
        (layout.MODELS / f"pack-{effort}.bin").write_bytes(stored.tobytes())


if __name__ == "__main__":
    main()
