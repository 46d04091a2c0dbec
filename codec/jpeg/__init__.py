"""JPEG (ITU-T T.81)."""

__all__: list[str] = []
