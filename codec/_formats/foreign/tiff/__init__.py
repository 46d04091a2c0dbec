"""TIFF, through tifffile. Pillow's libtiff decodes what that cannot."""
