"""Slow decoders that follow docs/spec/pack-models.md, and share no code with the library's."""

import numpy as np

from tests.cdc.reference import read_varint
from tests.pack.reference.models import fast, neural
from tests.pack.reference.models.planes import Plane

NETWORKS = {1: "balanced", 2: "best"}


def stripe_edges(picture):
    """The MCUs in a row, and the rows at which stripes start and end."""
    h_max, v_max = (max(c[axis] for c in picture.components) for axis in range(2))
    across, down = -(-picture.width // (8 * h_max)), -(-picture.height // (8 * v_max))
    blocks = across * down * sum(c.h * c.v for c in picture.components)
    band = 16 // v_max
    bands = -(-down // band)
    count = max(n for n in 2 ** np.arange(16) if n == 1 or (n <= bands and 4096 * n * n <= blocks))
    return across, [bands * i // count * band for i in range(count)] + [down]


def read_blocks(model, picture, stream):
    across, edges = stripe_edges(picture)
    stripes = []
    for rows in np.diff(edges):
        planes = [Plane(component, across, rows) for component in picture.components]
        data = stream.read(read_varint(stream))
        assert 64 * len(data) >= sum(plane.width * plane.height for plane in planes)
        if model:
            neural.read_stripe(data, planes, NETWORKS[model])
        else:
            fast.read_stripe(data, planes)
        stripes.append([plane.blocks for plane in planes])
    return [np.concatenate(parts) for parts in zip(*stripes, strict=True)]
