"""Packed JPEGs (docs/spec/pack.md)."""
