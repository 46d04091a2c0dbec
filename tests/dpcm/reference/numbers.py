"""The spec's notation."""

import collections


def clamp(value, low, high):
    return max(low, min(value, high))


def divide(a, b):
    """Rounds towards zero. `b` is positive."""
    return a // b if a >= 0 else -(-a // b)


def wrap32(value):
    return (value + 2**31) % 2**32 - 2**31


def median(a, b, c):
    return sorted((a, b, c))[1]


def fold(residual):
    return 2 * residual - 1 if residual > 0 else -2 * residual


def unfold(u):
    return (u + 1) // 2 if u % 2 else -(u // 2)


def mix(h, value):
    rotated = (h << 23 | h >> 41) % 2**64
    return (rotated + value + 1) * 0x9E3779B97F4A7C15 % 2**64


def zeros():
    """A table of any shape, in which whatever has not been set is 0."""
    return collections.defaultdict(int)
