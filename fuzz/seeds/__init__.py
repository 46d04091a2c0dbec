"""The starting corpus of the targets. ``python -m fuzz.seeds [TARGET...]`` writes it."""
