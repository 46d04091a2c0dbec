"""Fits the tunings of the JPEG 2000 encoders."""
