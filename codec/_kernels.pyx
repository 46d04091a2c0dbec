# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False, binding=False
"""The bridge to the C core. Callers check their arguments; each .pxi has a .pyi of types."""

include "_bindings/base.pxi"
include "_bindings/color.pxi"
include "_bindings/dsp.pxi"
include "_bindings/jpeg.pxi"
include "_bindings/metrics.pxi"
include "_bindings/lifting.pxi"
include "_bindings/wavelet.pxi"
include "_bindings/zerotree.pxi"
include "_bindings/palette.pxi"
include "_bindings/gif.pxi"
include "_bindings/jpeg_encode.pxi"
include "_bindings/dpcm.pxi"
include "_bindings/blocks.pxi"
include "_bindings/entropy.pxi"
