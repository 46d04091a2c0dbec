"""JPEG XL, through the libjxl that comes with imagecodecs."""
