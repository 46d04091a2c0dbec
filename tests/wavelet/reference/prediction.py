"""The chapter "Prediction": the bins of a pass, from what is known around it."""

import numpy as np

from tests.wavelet.reference.models import wrap

# Source, row and columns.
MAGNITUDE_FEATURES = [
    ("even", 0, [-1, 0, 1, 2]),
    ("own", -1, [-2, -1, 0, 1, 2, 3]),
    ("own", -2, [-1, 0, 1, 2]),
    ("parent", 0, [-1, 0, 0, 1]),
    ("parent", "near", [-1, 0, 0, 1]),
    *[
        (source, row, [-1, 0, 1, 2])
        for source in ("sibling 1", "sibling 2", "plane 1", "plane 2")
        for row in (0, "around")
    ],
]
SIGNED_FEATURES = [
    ("even", 0, [-1, 0, 1, 2]),
    ("own", -1, [-1, 0, 1, 2]),
    ("own", -2, [0, 1]),
    ("parent", 0, [-1, 0, 0, 1]),
    ("sibling 1", 0, [-1, 0, 1, 2]),
    ("sibling 1", 1, [-1, 0]),
    ("sibling 2", 0, [0, 1]),
    ("sibling 2", 1, [0, 1]),
    ("plane 1", 0, [0, 1]),
    ("plane 2", 0, [0, 1]),
]
MARGIN = 4  # of zeros, on either side of a row


def log(v, f):
    whole = np.frexp(v)[1].astype(np.int64) - 1
    return (whole << f) + (v << f >> whole) - 2**f


def features(model, values):
    """The magnitude features and the signed ones."""
    v = np.clip(values, -32767, 32767)
    if model.has_network:
        magnitudes = log(abs(v) + 2, 8) - 256
        return magnitudes, magnitudes * np.sign(v)
    limit = 24 if model.lossless else 6
    return abs(v), np.clip(v, -limit, limit)


class Predictor:
    """For one tile's part of one band."""

    def __init__(self, layer, tile, plane, level, orientation):
        self.model, self.orientation = layer.model, orientation
        self.group = 3 * min(level, 2) + plane
        self.sources = {
            "own": layer.part(tile, plane, level, orientation),
            "parent": layer.part(tile, plane, level + 1, orientation),
            "sibling 1": layer.part(tile, plane, level, orientation - 1),
            "sibling 2": layer.part(tile, plane, level, orientation - 2),
            "plane 1": layer.part(tile, plane - 1, level, orientation),
            "plane 2": layer.part(tile, plane - 2, level, orientation),
        }
        self.sources["even"] = self.sources["own"][:, ::2]  # still zeros in the even pass
        self.width = self.sources["own"].shape[1]
        self.known = {}

    def features_of_row(self, source, y):
        if (source, y) not in self.known or source == "even":
            part, row = self.sources[source], np.zeros(self.width + 2 * MARGIN, np.int64)
            if 0 <= y < len(part):
                row[MARGIN : MARGIN + part.shape[1]] = part[y]
            self.known[source, y] = features(self.model, row)
        return self.known[source, y]

    def line(self, signed, source, row, y):
        if row == "around":
            both = self.line(signed, source, -1, y) + self.line(signed, source, 1, y)
            return np.minimum(both, 32767)
        if source == "parent":
            near = 1 if y % 2 else -1
            return self.features_of_row(source, y // 2 + (near if row == "near" else 0))[signed]
        return self.features_of_row(source, y + row)[signed]

    def inputs(self, y, odd):
        """82 features for each place of the pass."""
        x, inputs = np.arange(odd, self.width, 2), []
        for signed, table in enumerate([MAGNITUDE_FEATURES, SIGNED_FEATURES]):
            for source, row, columns in table:
                line = self.line(signed, source, row, y)
                centre = MARGIN + (x // 2 if source in ("even", "parent") else x)
                inputs += [line[centre + column] for column in columns]
        return np.array(inputs).T

    def bins(self, y, odd):
        """`zero`, `tail`, `sign` and `negative` for each place of the pass."""
        inputs, kind = self.inputs(y, odd), 2 * self.orientation + odd
        if self.model.has_network:
            first, second, third = self.model.network[kind][self.group]
            hidden = np.maximum(second(np.maximum(first(inputs), 0)), 0)
            zero, tail, s, _ = (third(hidden) >> 6).T
        else:
            bias, weights = self.model.linear[kind][self.group]
            m = wrap(bias + inputs[:, :54] @ weights[:54])
            zero = tail = log(np.clip(m >> 4, 1, 2**24 - 1), 2)
            s = inputs[:, 54:] @ weights[54:] >> 10
        sign = np.minimum(np.where(s < 0, -s - 1, s), 15)
        return np.array([np.clip(zero, 0, 63), np.clip(tail, 0, 111), sign, s < 0]).T.tolist()
