"""Fits the wavelet coder's tables. docs/wavelet.md gives the order."""
