"""GIF output. Pillow reads the format."""
