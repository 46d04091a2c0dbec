"""The network of core/jpeg/model/forecast.h in floats, and the bits that its forecasts cost."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import softplus

from tools.pack import layout
from tools.pack.layout import Shape

SAMPLE_HEAD = 3  # the set, the end and the value come before the rows, as in survey.h
END_NOT_ASKED, END_REACHED = 0, 2
LOG_SCALES = (-3, 11)
LEAST_TAIL = -4  # the log-odds of a size of 2 or more, as the tail's own curve has them
INPUT_GAIN = 0.5
LN2 = math.log(2)


def straight_log(values: Tensor) -> Tensor:
    """As in logarithms.h, but for a constant."""
    return values.view(torch.int32).float().mul_(2.0**-23)


def compress(sizes: Tensor, units: Tensor) -> Tensor:
    """The coder's value of log2(1 + sizes / units), with the slope of the true one."""
    shifted = sizes + units
    fixed = shifted.detach()
    exact = straight_log(fixed).sub_(straight_log(units))
    return torch.addcdiv(exact.sub_(1 / LN2), shifted, fixed, value=1 / LN2)


def decision_nats(log_odds: Tensor, outcome: Tensor) -> Tensor:
    return softplus(log_odds * (1 - 2 * outcome))


def tail_nats(size: Tensor, mean: Tensor, log_scale: Tensor) -> Tensor:
    """Of a size of 2 or more, by a logistic curve that is cut off below that."""
    slope = LN2 * torch.exp2(-log_scale.clamp(*LOG_SCALES))
    start = ((mean - 1.5) * slope).clamp(min=LEAST_TAIL * LN2)
    below = start - (size - 2) * slope
    within = softplus(-below) + softplus(below - slope) - torch.log(-torch.expm1(-slope))
    return within - softplus(-start)


class Network(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        scales = torch.from_numpy(layout.tap_scales(shape.taps())[: shape.sets, :, None])
        self.signed_scales, self.size_scales = scales.split([shape.signed_taps, shape.size_taps], 1)
        self.predictors = self.pooling(0.03 * torch.randn(shape.signed_taps, shape.predictors))
        self.pools = self.pooling(0.05 * torch.rand(shape.size_taps, shape.pools))
        self.weights = nn.ParameterList(
            torch.randn(inputs, outputs) / math.sqrt(inputs)
            for inputs, outputs in pairwise(shape.widths)
        )
        self.weights[-1].data *= 0.1
        self.biases = nn.ParameterList(torch.zeros(shape.sets, 1, n) for n in shape.widths[1:])
        self.is_size = torch.tensor([i in layout.SIZE_TALLIES for i in range(shape.tallies)])
        # Pools and tallies are centred before the first layer, on about their usual logarithms.
        self.centres = torch.zeros(shape.widths[0])
        self.centres[2 * shape.predictors :] = 2
        self.centres[-shape.tallies :] = 3
        if shape.tallies > layout.BRIGHTNESS_TALLY:
            self.centres[layout.BRIGHTNESS_TALLY - shape.tallies] = 12

    def pooling(self, noise: Tensor) -> Tensor:
        """Weights with which each sum starts on a tap of its own."""
        return nn.Parameter((noise + 0.5 * torch.eye(*noise.shape)).repeat(self.shape.sets, 1, 1))

    def tap_weights(self) -> tuple[Tensor, Tensor]:
        return self.predictors * self.signed_scales, self.pools.abs() * self.size_scales

    def forward(self, samples: Tensor, sets: Tensor) -> Tensor:
        """The mean bits of (chunks, samples, numbers). Each chunk is of one set.

        The numbers are those of a survey of the taps, the tallies and the quantiser's step.
        """
        shape = self.shape
        counts = [SAMPLE_HEAD, shape.signed_taps, shape.size_taps, shape.tallies, 1]
        head, signed, sizes, tallies, step = (part.float() for part in samples.split(counts, 2))
        # A picture's negative is as good a picture.
        flips = torch.randint(2, (len(sets), 1, 1)) * 2.0 - 1
        signed_weights, size_weights = (w.index_select(0, sets) for w in self.tap_weights())
        predictors = signed @ (signed_weights * flips)
        signs = predictors.detach().sign()
        strengths = compress(predictors * signs, step / 2)
        votes = strengths * signs
        pools = compress(sizes.abs_() @ size_weights, step / 4)
        tallies = compress(tallies.clamp_(min=0), torch.where(self.is_size, step, 1) / 4)

        outputs = self.run_layers([votes, strengths, pools, tallies], sets)
        plain, to_mean, to_sign = outputs.split([layout.PLAIN_OUTPUTS, *[shape.predictors] * 2], 2)
        end, nonzero, negative, large, if_negative, log_scale = plain.permute(2, 0, 1).contiguous()
        mean = (to_mean * predictors).sum(2) / (4 * step[..., 0])
        negative = negative + (to_sign * votes).sum(2)

        asked, value = head[..., 1], head[..., 2] * flips[..., 0]
        ended, size, sign = (asked == END_REACHED).float(), value.abs(), value.sign()
        is_negative, is_large = (value < 0).float(), (size > 1).float()
        nats = (asked != END_NOT_ASKED) * decision_nats(LN2 * end, ended)
        nats = nats + (1 - ended) * decision_nats(LN2 * nonzero, sign.abs())
        nats = nats + sign.abs() * (
            decision_nats(LN2 * negative, is_negative)
            + decision_nats(LN2 * (large + is_negative * if_negative), is_large)
        )
        nats = nats + is_large * tail_nats(size, mean * sign, log_scale)
        return nats.mean() / LN2

    def run_layers(self, inputs: list[Tensor], sets: Tensor) -> Tensor:
        # Wide layers learn as well in half the bits, and twice as fast.
        kind = torch.bfloat16 if len(self.shape.hidden) > 1 else torch.float32
        values = (torch.cat(inputs, 2).sub_(self.centres)).to(kind)
        for layer, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = values.relu_() if layer else values
            values = values @ (weights if layer else weights * INPUT_GAIN).to(kind)
            values = values + biases.index_select(0, sets).to(kind)
        return values.float()

    def stored(self) -> NDArray[np.int16]:
        """As networks.c reads it."""
        shape = self.shape
        weights = [w.detach().numpy().copy() for w in self.weights]
        biases = [b.detach().numpy()[:, 0].copy() for b in self.biases]
        weights[0] = np.rint(weights[0] * INPUT_GAIN * layout.WEIGHT_ONE) / layout.WEIGHT_ONE
        biases[0] -= self.centres.numpy() @ weights[0]
        # The coder has each predictor's two inputs side by side.
        both = 2 * shape.predictors
        weights[0][:both] = weights[0][np.arange(both).reshape(2, -1).T.ravel()]
        tap_weights = [in_pairs(w.detach().numpy()) for w in self.tap_weights()]
        sets = np.concatenate([*tap_weights, *(b * layout.VALUE_ONE for b in biases)], axis=1)
        parts = [np.array(shape.header()), shape.taps(), *map(in_pairs, weights), sets]
        numbers = np.rint(np.concatenate([np.ravel(part) for part in parts]))
        if np.abs(numbers).max() > np.iinfo(np.int16).max:
            raise OverflowError("a weight does not fit in 16 bits")
        return np.asarray(numbers, "<i2")

    def keep_storable(self) -> None:
        for weights in self.predictors, self.pools, *self.weights:
            weights.data.clamp_(-15, 15)


def in_pairs(weights: NDArray[Any]) -> NDArray[Any]:
    """(..., inputs, outputs) in fixed point: by pair of inputs, by output, and within the pair."""
    *front, inputs, outputs = weights.shape
    paired = weights.reshape(*front, inputs // 2, 2, outputs).swapaxes(-1, -2)
    return np.asarray(paired.reshape(*front, -1) * layout.WEIGHT_ONE)
