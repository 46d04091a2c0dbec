"""The chapters "Reconstruction" and "The filter": from quantised values to samples."""

import numpy as np

from tests.wavelet.reference.layer import HH, HL, LH, LL, side

EVEN, ODD = 0, 1
STEPS_97 = [(EVEN, 14533), (ODD, 28931), (EVEN, -1736), (ODD, -51974)]
STEPS_53 = [(EVEN, 8192), (ODD, -16384)]
GAINS_97 = {-2: 24795, -1: 28504, 0: 32768, 1: 37670, 2: 43305}


def reconstruct(layer, bits):
    """The layer's planes of samples."""
    planes = [inverse_transform(layer, plane) for plane in range(layer.planes)]
    if not layer.model.lossless:
        if layer.planes == 3:
            planes = (np.tensordot(layer.header.matrix, planes, 1) + 128) >> 8
        if any(layer.header.strength):
            planes = filtered(layer, planes)
        shift = 18 - bits
        planes = [(plane + 2 ** (shift - 1)) >> shift for plane in planes]
    elif layer.planes == 3:
        y, u, v = planes
        green = y - ((u + v) >> 2)
        planes = [v + green, green, u + green]
    return [np.clip(plane + 2 ** (bits - 1), 0, 2**bits - 1) for plane in planes]


def size(logarithm):
    logarithm = np.clip(logarithm, 1024, 7679)
    f = logarithm & 255
    return (65536 + (f * (43024 + 88 * f) >> 8)) << (logarithm >> 8) >> 16


def coefficients(layer, plane, level, orientation):
    values, header = layer.bands[plane, level, orientation], layer.header
    if layer.model.lossless:
        return values
    y, x = np.indices(values.shape) << layer.halvings(level)
    masking = 4 * header.gain.get((min(plane, 1), level), 0) * layer.map[y >> 5, x >> 5]
    step = size(header.step + 32 * header.band_step[plane, level, orientation] + masking)
    h = 0 if orientation == LL else np.where(abs(values) == 1, *header.shrink)
    return np.sign(values) * (((64 * abs(values) - h) * step + 512) >> 10)


def unlift(rows, steps):
    """Undoes the steps down the columns."""
    last = len(rows) - 1
    if last == 0:
        return
    for parity, weight in steps:
        at = np.arange(parity, last + 1, 2)
        before, after = abs(at - 1), last - abs(last - at - 1)
        rows[at] -= (weight * (rows[before] + rows[after]) + 16384) >> 15


def inverse_transform(layer, plane):
    low = coefficients(layer, plane, layer.levels, LL)
    for level in reversed(range(layer.levels)):
        hl, lh, hh = (coefficients(layer, plane, level, o) for o in (HL, LH, HH))
        height, width = side(layer.height, level), side(layer.width, level)
        samples = np.zeros((height, width), np.int64)
        for band, y, x in (low, 0, 0), (hl, 0, 1), (lh, 1, 0), (hh, 1, 1):
            if not layer.model.lossless:
                balance = (2 * y - 1) * (height > 1) + (2 * x - 1) * (width > 1)
                band = (GAINS_97[balance] * band + 16384) >> 15
            samples[y::2, x::2] = band
        steps = STEPS_53 if layer.model.lossless else STEPS_97
        unlift(samples, steps)
        unlift(samples.T, steps)
        low = samples
    return low


def convolve(dense, squares):
    rows, columns = squares.shape[0] - 2, squares.shape[1] - 2
    windows = [(dy, dx) for dy in range(3) for dx in range(3)]
    return np.array(
        [
            dense(np.hstack([squares[y + dy, dx : dx + columns] for dy, dx in windows]))
            for y in range(rows)
        ]
    )


def filtered(layer, planes):
    header, grey = layer.header, layer.planes == 1
    t = size(header.step + (203 if grey else 0))
    red, green, blue = list(planes) * 3 if grey else planes

    # The four convolutions see four squares beyond each edge.
    y, x = np.meshgrid(
        2 * np.arange(-4, side(layer.height, 1) + 4),
        2 * np.arange(-4, side(layer.width, 1) + 4),
        indexing="ij",
        sparse=True,
    )

    def pixel(axis, dy, dx):
        return axis[np.clip(y + dy, 0, layer.height - 1), np.clip(x + dx, 0, layer.width - 1)]

    differences = []
    for axis in red + green + blue, red - blue, 2 * green - red - blue:
        a, b, c, d = (pixel(axis, dy, dx) for dy in (0, 1) for dx in (0, 1))
        differences += [b - a, c - a, d - pixel(axis, 1, -1), d - pixel(axis, -1, 1)]
    squares = np.clip((np.dstack(differences) * (2**34 // t) + 2**23) >> 24, -4095, 4095)
    for convolution in layer.model.filter[:-1]:
        squares = np.maximum(convolve(convolution, squares), 0)
    squares = convolve(layer.model.filter[-1], squares)

    y, x = np.indices((layer.height, layer.width), sparse=True)
    o = [squares[y // 2, x // 2, 6 * (y % 2) + 2 * j + x % 2] for j in range(3)]
    chroma = [0] if grey else [o[1] - o[2], 2 * o[2], -o[1] - o[2]]
    return [
        plane + (t * (header.strength[0] * o[0] + header.strength[1] * e) >> 16)
        for plane, e in zip(planes, chroma, strict=True)
    ]
