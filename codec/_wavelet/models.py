"""The trained models. tools/ refits them, but a released one never changes."""

import functools
from importlib import resources

LOSSLESS = 0
BY_EFFORT = {"fast": 1, "balanced": 2, "best": 3}
# By model id.
FILE_NAMES = ("lossless.bin", "plain-linear.bin", "trellis-linear.bin", "trellis-network.bin")


@functools.cache
def model_tables(model: int) -> bytes:
    return (resources.files(__package__) / "tables" / FILE_NAMES[model]).read_bytes()
