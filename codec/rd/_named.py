"""Keeps old pickles of codecs and results loading: they name these two here."""

from codec.rd._built_in import encode_ours as _encode_ours
from codec.rd._codec import NamedCodec

__all__ = ["NamedCodec", "_encode_ours"]
