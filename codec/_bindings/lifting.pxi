# Wavelet transforms.
