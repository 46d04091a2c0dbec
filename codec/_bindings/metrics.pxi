# Image metrics.

cdef extern from "metrics/error.h" nogil:
    ctypedef struct ErrorKernels:
        uint64_t (*squared_u8)(const uint8_t *a, const uint8_t *b, size_t count) noexcept nogil
        uint64_t (*squared_u16)(const uint16_t *a, const uint16_t *b, size_t count) noexcept nogil

    const ErrorKernels *sample_error_kernels(Tier tier)

ctypedef fused sample_t:
    uint8_t
    uint16_t


def squared_error(const sample_t[::1] a, const sample_t[::1] b):
    cdef uint64_t total
    with nogil:
        if sample_t is uint8_t:
            total = sample_error_kernels(current_tier).squared_u8(&a[0], &b[0], a.shape[0])
        else:
            total = sample_error_kernels(current_tier).squared_u16(&a[0], &b[0], a.shape[0])
    return total
