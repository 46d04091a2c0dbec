# Transforms.

cdef extern from "dsp/dct.h" nogil:
    const uint8_t DCT_ZIGZAG[64]

    ctypedef struct DctFloatKernels:
        void (*forward)(const float *samples, float *coefficients, size_t count) noexcept nogil
        void (*inverse)(const float *coefficients, float *samples, size_t count) noexcept nogil
        void (*quantize)(const float *values, const float *table, int16_t *out,
                         size_t count) noexcept nogil

    const DctFloatKernels *dct_float_kernels(Tier tier)


def zigzag_order():
    return [DCT_ZIGZAG[k] for k in range(64)]


def dct_blocks(float[:, ::1] blocks not None, bint inverse):
    require(blocks.shape[1] == 64, "blocks of 64 values")
    cdef const DctFloatKernels *kernels = dct_float_kernels(current_tier)
    with nogil:
        (kernels.inverse if inverse else kernels.forward)(
            &blocks[0, 0], &blocks[0, 0], blocks.shape[0]
        )


def quantize_blocks(const float[:, ::1] blocks not None, const float[::1] table not None,
                    int16_t[:, ::1] out not None):
    require(blocks.shape[1] == table.shape[0] == out.shape[1] == 64, "blocks of 64 values")
    require(out.shape[0] == blocks.shape[0], "room for every block")
    with nogil:
        dct_float_kernels(current_tier).quantize(
            &blocks[0, 0], &table[0], &out[0, 0], blocks.shape[0]
        )
