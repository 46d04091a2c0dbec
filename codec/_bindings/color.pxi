# Colour differences between flat arrays of sRGB bytes.

cdef extern from "metrics/difference.h" nogil:
    ctypedef struct MetricsLabKernels:
        void (*cie76)(const uint8_t *a, const uint8_t *b, size_t count, float *out) noexcept nogil
        void (*ciede2000)(const uint8_t *a, const uint8_t *b, size_t count, float *out) noexcept nogil

    ctypedef struct MetricsYiqKernels:
        void (*fixed)(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out) noexcept nogil

    const MetricsLabKernels *metrics_lab_kernels(Tier tier)
    const MetricsYiqKernels *metrics_yiq_kernels(Tier tier)


cdef size_t pixel_count(const uint8_t[::1] a, const uint8_t[::1] b, Py_ssize_t results) except 0:
    require(
        results > 0 and a.shape[0] == b.shape[0] == 3 * results,
        "three bytes of each image for each result",
    )
    return results


def cie76(const uint8_t[::1] a not None, const uint8_t[::1] b not None, float[::1] out not None):
    cdef size_t count = pixel_count(a, b, out.shape[0])
    with nogil:
        metrics_lab_kernels(current_tier).cie76(&a[0], &b[0], count, &out[0])


def ciede2000(const uint8_t[::1] a not None, const uint8_t[::1] b not None, float[::1] out not None):
    cdef size_t count = pixel_count(a, b, out.shape[0])
    with nogil:
        metrics_lab_kernels(current_tier).ciede2000(&a[0], &b[0], count, &out[0])


def yiq_fixed(const uint8_t[::1] a not None, const uint8_t[::1] b not None, int32_t[::1] out not None):
    cdef size_t count = pixel_count(a, b, out.shape[0])
    with nogil:
        metrics_yiq_kernels(current_tier).fixed(&a[0], &b[0], count, &out[0])
