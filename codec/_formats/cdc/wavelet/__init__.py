"""The `"wavelet"` coder. docs/wavelet.md describes it."""
