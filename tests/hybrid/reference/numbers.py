"""The chapter "Conventions"."""

import numpy as np


def length(value):
    return int(value).bit_length()


def log(value, bits):
    e = length(value) - 1
    return (e << bits) + (value << bits >> e) - 2**bits


def sign(value):
    return (value > 0) - (value < 0)


def rounded(values, bits):
    return (values + 2 ** (bits - 1)) >> bits


def part(values, weights):
    return rounded(values * weights, 15)


def sample(values):
    return np.minimum(np.maximum(values, -16384), 16383)


def octaves(value):
    return min(length(value), 11)
