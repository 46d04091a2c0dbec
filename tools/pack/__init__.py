"""Scripts that fit the models with which JPEG files are packed."""
