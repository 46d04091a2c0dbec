"""The chapter "Deblocking"."""

import numpy as np

from tests.hybrid.reference.motion import are_alike
from tests.hybrid.reference.numbers import sample
from tests.hybrid.reference.sites import MOVED


def bend(s, n):
    return np.abs(s[0] - 2 * s[n] + s[2 * n])


def ramp(s, jump, size, limit):
    n = min(size // 4, 8)
    while n > 1 and bend(s, n - 1).sum() > 4 * limit // n:
        n //= 2
    i = np.arange(n)[:, None]
    s[:n] = sample(s[:n] + (jump * (2 * (n - i) - 1) + 2 * n) // (4 * n))


def smooth(p, q, sizes, limit):
    """`p[i]` and `q[i]` each hold a sample of all four lines."""
    jump = (3 * (q[0] - p[0]) - (q[1] - p[1])) >> 1
    most = np.maximum(limit - ((bend(p, 1) + bend(q, 1)) >> 1), 0)
    jump = np.sign(jump) * np.maximum(np.minimum(abs(jump), (3 * most - abs(jump)) >> 1), 0)
    ramp(p, jump, sizes[0], limit)
    ramp(q, -jump, sizes[1], limit)


def is_seamless(blocks, luma):
    """See "Deblocking" in docs/spec/motion.md."""
    only_moved = all(block.mode == MOVED and block.activity == 0 for block in blocks)
    return only_moved and are_alike(*(block.motion for block in luma))


def smooth_level_borders(header, plane, samples, owners, side):
    """`side` names the size of a block across those borders."""
    for y in range(4, samples.shape[0], 4):
        for x in range(0, samples.shape[1], 4):
            blocks = owners[min(plane, 1), y - 1 : y + 1, x]
            if blocks[0] is not blocks[1] and not is_seamless(blocks, owners[0, y - 1 : y + 1, x]):
                step = header.plain_step(plane, min(block.masking for block in blocks))
                lines, limit = samples[:, x : x + 4], step * header.deblock[plane > 0] >> 7
                sizes = [getattr(block.node, side) for block in blocks]
                smooth(lines[y - 1 :: -1], lines[y:], sizes, limit)


def deblock(picture):
    for plane, samples in enumerate(picture.planes):
        if picture.header.deblock[plane > 0]:
            owners = picture.owners
            smooth_level_borders(picture.header, plane, samples.T, owners.swapaxes(1, 2), "w")
            smooth_level_borders(picture.header, plane, samples, owners, "h")
