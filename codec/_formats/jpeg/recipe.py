"""Turns a tuning and a step into tables and prices, and writes a picture with them."""

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._formats.encoder import Request
from codec._formats.jpeg.coding import Coding
from codec._formats.jpeg.spaces import Space, component_planes
from codec._formats.jpeg.tables import largest_step, round_steps
from codec._formats.jpeg.tuning import BANDS, KNOTS, PIVOT, ZIGZAG, Tuning, by_component, tuning

# An error is worth so many bits that plain rounding wins.
PRICELESS = 1e6


class Curves(NamedTuple):
    """A tuning spread over the coefficients: each is by component and in zig-zag order."""

    steps: NDArray[Any]
    tilts: NDArray[Any]
    prices: NDArray[Any]
    price_tilts: NDArray[Any]
    boosts: NDArray[Any]


def _upsampling_gain(frequencies: NDArray[Any], factor: int) -> NDArray[Any]:
    """By how much a decoder's upsampling multiplies the energy of an error."""
    if factor != 2:
        return np.full(64, factor)
    return np.asarray((5 + 3 * np.cos(np.pi * frequencies / 8)) / 4)


def _step_curve(chosen: Tuning, component: int, h: int, v: int) -> NDArray[Any]:
    down, across = np.divmod(ZIGZAG, 8)
    radius = np.hypot(across / h, down / v)
    steps = np.interp(radius, KNOTS, by_component(chosen.steps)[component])
    slant = 2 * across / h * down / v / np.maximum(radius, 0.1) ** 2
    steps += slant * by_component(chosen.diagonal)[component]
    if component and h * v == 1:
        steps += chosen.full_chroma @ BANDS
    return np.asarray(steps - np.log2(_upsampling_gain(across, h) * _upsampling_gain(down, v)) / 2)


@functools.lru_cache(maxsize=32)
def _curves(chosen: Tuning, sampling: tuple[int, int]) -> Curves:
    return Curves(
        np.array([_step_curve(chosen, i, *(sampling if i else (1, 1))) for i in range(3)]),
        by_component(chosen.tilts) @ BANDS,
        by_component(chosen.prices) @ BANDS,
        chosen.price_tilts @ BANDS,
        by_component(chosen.boosts) @ BANDS[1:],
    )


@functools.cache
def plain_tuning() -> Tuning:
    """For rounding to given tables, as libjpeg does."""
    return replace(tuning("balanced", "psnr"), sharpness=0, boosts=[[0, 0]], luma_fit=None)


class Recipe:
    """One picture at one sampling, analysed once and then written at any rate."""

    def __init__(self, request: Request, chosen: Tuning, sampling: tuple[int, int]) -> None:
        self.tuning, self.bits, self.curves = chosen, request.bits, _curves(chosen, sampling)
        self.picture = _kernels.JpegPicture(
            request.pixels,
            request.bits,
            *sampling,
            chosen.sharpness,
            chosen.masking,
            request.threads,
        )
        self.steps = self.curves.steps
        if chosen.masking is not None:
            self.steps = self.steps + self._own_shifts(self.picture, request.pixels.shape[2])

    def _own_shifts(self, picture: _kernels.JpegPicture, channels: int) -> NDArray[Any]:
        """Finer steps for the bands in which this picture's errors show more than is usual."""
        unusual = np.subtract(picture.typical_features(), self.tuning.typical)
        if channels == 1:
            unusual[:, -2:] = 0  # the features of colour
        weights = (self.tuning.feature_gains * unusual[:, None]).sum(2)
        return np.asarray((weights[0, 1] - weights) / 2 * self.tuning.follow @ BANDS)

    def at_step(self, step: float, coding: Coding) -> bytes:
        """The frame's segments at a step of 2 ** `step`."""
        curves, tilt = self.curves, min(max(step - PIVOT, -3), 3)
        ideal = np.exp2(self.steps + tilt * curves.tilts + (step + self.bits - 8))
        steps = round_steps(ideal, largest_step(self.bits))
        worth = (steps / ideal) ** 2 * np.exp2(-curves.prices - tilt * curves.price_tilts)
        return self._write(steps, worth, 1 + tilt * self.tuning.strength_tilt, coding)

    def with_tables(self, tables: NDArray[np.uint16], coding: Coding) -> bytes:
        """The frame's segments with the user's tables, from which it strays only half as far."""
        rows = np.minimum(range(len(self.steps)), len(tables) - 1)
        steps = tables.reshape(-1, 64)[rows][:, ZIGZAG].astype(float)
        worth = PRICELESS if self.tuning is plain_tuning() else 2 * np.exp2(-self.curves.prices)
        return self._write(steps, worth, 0.5, coding)

    def _write(self, steps: NDArray[Any], worth: Any, strength: float, coding: Coding) -> bytes:
        components = np.empty((len(steps), 4, 64), np.float32)
        components[:, 0], components[:, 1], components[:, 3] = steps, worth, BANDS[2]
        # Boosts fade out towards a step of one, where the picture should come back as it is.
        components[:, 2] = 1 + self.curves.boosts * (1 - 1 / steps)
        return self._frame(components, strength, coding)

    def _frame(self, components: NDArray[np.float32], strength: float, coding: Coding) -> bytes:
        return self.picture.write(components, strength, self.tuning, coding)


class PlanesRecipe(Recipe):
    """The same in another space than YCbCr. Each component is analysed as a grey picture."""

    def __init__(
        self, request: Request, chosen: Tuning, sampling: tuple[int, int], space: Space
    ) -> None:
        self.tuning, self.bits, self.sampling, self.ids = chosen, request.bits, sampling, space.ids
        planes = component_planes(space, request, halved=sampling != (1, 1))
        roles, curves = list(space.roles[: len(planes)]), _curves(chosen, sampling)
        by_role = ("steps", "tilts", "prices", "boosts")
        self.curves = curves._replace(**{name: getattr(curves, name)[roles] for name in by_role})
        self.steps, self.pictures = self.curves.steps.copy(), []
        for i, (plane, role) in enumerate(zip(planes, roles, strict=True)):
            masking = None if role else chosen.masking  # that of grey says nothing of a and b
            picture = _kernels.JpegPicture(plane, request.bits, 1, 1, 0, masking, request.threads)
            self.pictures.append(picture)
            if masking is not None:
                self.steps[i] += self._own_shifts(picture, 1)[0]

    def _frame(self, components: NDArray[np.float32], strength: float, coding: Coding) -> bytes:
        pictures = tuple(self.pictures)
        return _kernels.jpeg_write_components(
            pictures, self.ids, *self.sampling, components, strength, self.tuning, coding
        )
