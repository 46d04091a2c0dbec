"""Scripts that fit the JPEG encoder's tunings."""
