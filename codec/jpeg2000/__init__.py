"""JPEG 2000 (ITU-T T.800) and HTJ2K (ITU-T T.814) below the level of pixels."""

from codec.jpeg2000._components import read_components

__all__ = ["read_components"]
