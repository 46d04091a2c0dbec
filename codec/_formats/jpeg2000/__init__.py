"""JPEG 2000 (ITU-T T.800) and its high-throughput form, HTJ2K (ITU-T T.814)."""
