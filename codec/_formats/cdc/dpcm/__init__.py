"""The lossless and near-lossless predictive coder."""
