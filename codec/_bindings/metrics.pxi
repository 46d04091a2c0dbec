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


cdef extern from "metrics/pyramid.h" nogil:
    ctypedef struct Strip:
        const void *data
        int width, height, channels
        c_bool is_float

    ctypedef enum WindowKind:
        WINDOW_SSIM
        WINDOW_SSIMULACRA

    ctypedef struct Pyramid:
        pass

    Status pyramid_open(
        Context *ctx, Pyramid **out, WindowKind kind, int width, int height,
        const uint8_t *planes, int scales, c_bool keep_reference
    )
    void pyramid_start(Pyramid *pyramid)
    Status pyramid_push(Context *ctx, Pyramid *pyramid, const Strip *reference, const Strip *other)
    void pyramid_means(const Pyramid *pyramid, double *means)


cdef Strip strip_of(object rows) except *:
    """A view of a contiguous (H, W, C) array of uint8 or float32."""
    cdef const uint8_t[:, :, ::1] raw = rows.view("u1")
    return Strip(&raw[0, 0, 0], rows.shape[1], rows.shape[0], rows.shape[2], rows.itemsize == 4)


cdef class MetricPyramid:
    cdef Call call
    cdef Pyramid *pyramid

    def __cinit__(self, bint ssimulacra, int height, int width, bytes planes, bint keep_reference):
        cdef WindowKind kind = WINDOW_SSIMULACRA if ssimulacra else WINDOW_SSIM
        self.call = new_call()
        pyramid_open(
            &self.call.ctx, &self.pyramid, kind, width, height, planes, len(planes), keep_reference
        )
        self.call.check()

    def measure(self, strips, double[:, :, ::1] means):
        cdef Strip first, second
        cdef const Strip *fresh
        cdef Call call = new_call()  # of its own, so that an interrupt does not outlast this pass
        pyramid_start(self.pyramid)
        for reference, distorted in strips:
            fresh, second = NULL, strip_of(distorted)
            if reference is not None:
                first = strip_of(reference)
                fresh = &first
            with nogil:
                pyramid_push(&call.ctx, self.pyramid, fresh, &second)
            call.check()
        pyramid_means(self.pyramid, &means[0, 0, 0])
