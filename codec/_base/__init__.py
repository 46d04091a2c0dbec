"""What every layer uses: errors, checks, limits, images and files."""
