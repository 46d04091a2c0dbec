# Transforms.

cdef extern from "dsp/dct.h" nogil:
    const uint8_t ZIGZAG[64]

    ctypedef struct FloatDctKernels:
        void (*forward)(const float *samples, float *coefficients, size_t count) noexcept nogil
        void (*inverse)(const float *coefficients, float *samples, size_t count) noexcept nogil
        void (*quantize)(const float *values, const float *table, int16_t *out,
                         size_t count) noexcept nogil

    const FloatDctKernels *float_dct_kernels(Tier tier)


def zigzag_order():
    return [ZIGZAG[k] for k in range(64)]


def dct_blocks(float[:, ::1] blocks, bint inverse):
    cdef const FloatDctKernels *kernels = float_dct_kernels(current_tier)
    with nogil:
        (kernels.inverse if inverse else kernels.forward)(
            &blocks[0, 0], &blocks[0, 0], blocks.shape[0]
        )


def quantize_blocks(const float[:, ::1] blocks, const float[::1] table, int16_t[:, ::1] out):
    with nogil:
        float_dct_kernels(current_tier).quantize(&blocks[0, 0], &table[0], &out[0, 0], blocks.shape[0])
