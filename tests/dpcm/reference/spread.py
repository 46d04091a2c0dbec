"""The learned spread of kind 4."""

from tests.dpcm.reference.numbers import clamp, divide


def features_of(residuals, differences, x, y, c, step, r, n_minus_w):
    u, h = residuals[c].u, residuals[c].history
    edges = (("across", x, y - 1), ("across", x + 1, y - 1), ("down", x - 1, y), ("down", x, y - 1))
    features = [
        16 * u[x - 1, y],
        16 * u[x - 2, y],
        8 * (u[x - 3, y] + u[x - 4, y]),
        16 * u[x, y - 1],
        16 * u[x - 1, y - 1],
        16 * u[x + 1, y - 1],
        h[x],
        (h[x - 1] + h[x + 1]) >> 1,
        (h[x - 2] + h[x + 2]) >> 1,
        (h[x - 4] + h[x - 3] + h[x + 3] + h[x + 4]) >> 2,
        8 * (u[x - 2, y - 1] + u[x + 2, y - 1]),
        8,
        2 * (sum(abs(differences[(*edge, c)]) for edge in edges) // step),
        4 * abs(2 * r + n_minus_w) // step,
    ]
    for other, channel in enumerate(residuals):
        if other != c:
            u, h = channel.u, channel.history
            nearest = u[x, y] if other < c else u[x + 1, y - 1]
            features += [8 * nearest, 8 * u[x - 1, y], 8 * u[x, y - 1]]
            features += [h[x] >> 1, (h[x - 1] + h[x + 1]) >> 2]
    return features


class LearnedSpread:
    """That of one channel."""

    def __init__(self, channels, referenced):
        self.weights = [104857] * 10 + [0] * (4 + 5 * (channels - 1) + 4 * referenced)

    def spread(self, features):
        total = sum(v * f for v, f in zip(self.weights, features, strict=True))
        return clamp(total >> 18, 0, 2**23 - 1)

    def learn(self, features, spread, u):
        b = spread + 16
        g = divide(min(64 * u - spread, 4 * b) * 2**28, b * b)
        for j, f in enumerate(features):
            change = clamp((g * f + 32768) >> 16, -(2**14), 2**14)
            self.weights[j] = clamp(self.weights[j] + change, 0, 2**22)
