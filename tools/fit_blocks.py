"""Fits `STEPS` of the block coders on a folder of photographs, and prints them.

python -m tools.fit_blocks FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
from imagecodecs import jpeg8_encode

from codec._formats.cdc.blocks.btc import BtcEncoder
from codec._formats.cdc.blocks.encoder import QUALITIES, BlockEncoder
from codec._formats.cdc.blocks.fractal import FractalEncoder
from codec._formats.cdc.blocks.vq import VqEncoder
from codec._formats.encoder import TUNES, Request
from codec._metadata import NO_METADATA
from tools.fit_zerotree import mean_look
from tools.training import load_crops

IMAGES = 14
TRIAL_STEPS = np.geomspace(512, 1, 10)
ENCODERS = {"btc": BtcEncoder, "vq": VqEncoder, "fractal": FractalEncoder}


def fit_steps(encoders: list[BlockEncoder], goals: list[float]) -> tuple[float, ...]:
    """A look that the coder cannot reach gets the finest step."""
    images = [encoder.request.pixels for encoder in encoders]
    looks = [
        mean_look(images, [encoder.at_step(step) for encoder in encoders]) for step in TRIAL_STEPS
    ]
    steps = np.exp(np.interp(goals, looks, np.log(TRIAL_STEPS)))
    return tuple(float(f"{step:.3g}") for step in steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    images = load_crops(parser.parse_args().folder)[:IMAGES]
    goals = [
        mean_look(images, [bytes(jpeg8_encode(image, quality)) for image in images])
        for quality in QUALITIES
    ]
    for format, encoder in ENCODERS.items():
        steps = {}
        for tune in TUNES:
            requests = [
                Request(format, image, 8, "balanced", tune, NO_METADATA, 1) for image in images
            ]
            steps[tune] = fit_steps(list(map(encoder, requests)), goals)
        print(f"{format}: STEPS = {steps}", flush=True)


if __name__ == "__main__":
    main()
