"""WebP, through the libwebp that comes with Pillow."""
