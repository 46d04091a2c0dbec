# The wavelet coder.
