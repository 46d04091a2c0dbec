# The lossless coder.
