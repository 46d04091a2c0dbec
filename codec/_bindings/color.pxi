# Colour differences between flat arrays of sRGB bytes.

cdef extern from "metrics/difference.h" nogil:
    ctypedef struct LabKernels:
        void (*cie76)(const uint8_t *a, const uint8_t *b, size_t count, float *out) noexcept nogil
        void (*ciede2000)(const uint8_t *a, const uint8_t *b, size_t count, float *out) noexcept nogil

    ctypedef struct YiqKernels:
        void (*fixed)(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out) noexcept nogil

    const LabKernels *lab_difference_kernels(Tier tier)
    const YiqKernels *yiq_difference_kernels(Tier tier)


def cie76(const uint8_t[::1] a, const uint8_t[::1] b, float[::1] out):
    with nogil:
        lab_difference_kernels(current_tier).cie76(&a[0], &b[0], out.shape[0], &out[0])


def ciede2000(const uint8_t[::1] a, const uint8_t[::1] b, float[::1] out):
    with nogil:
        lab_difference_kernels(current_tier).ciede2000(&a[0], &b[0], out.shape[0], &out[0])


def yiq_fixed(const uint8_t[::1] a, const uint8_t[::1] b, int32_t[::1] out):
    with nogil:
        yiq_difference_kernels(current_tier).fixed(&a[0], &b[0], out.shape[0], &out[0])
