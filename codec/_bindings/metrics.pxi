# Image metrics.

cdef extern from "metrics/error.h" nogil:
    ctypedef struct MetricsErrorKernels:
        uint64_t (*squared_u8)(const uint8_t *a, const uint8_t *b, size_t count) noexcept nogil
        uint64_t (*squared_u16)(const uint16_t *a, const uint16_t *b, size_t count) noexcept nogil

    const MetricsErrorKernels *metrics_error_kernels(Tier tier)

ctypedef fused sample_t:
    uint8_t
    uint16_t


def squared_error(const sample_t[::1] a not None, const sample_t[::1] b not None):
    require(a.shape[0] == b.shape[0], "as many samples of one image as of the other")
    cdef uint64_t total
    with nogil:
        if sample_t is uint8_t:
            total = metrics_error_kernels(current_tier).squared_u8(&a[0], &b[0], a.shape[0])
        else:
            total = metrics_error_kernels(current_tier).squared_u16(&a[0], &b[0], a.shape[0])
    return total


cdef extern from "metrics/pyramid.h" nogil:
    enum:
        METRICS_MAX_SCALES
        METRICS_SUMS

    ctypedef struct MetricsStrip:
        const void *data
        int width, height, channels
        c_bool is_float

    ctypedef enum MetricsWindowKind:
        METRICS_SSIM
        METRICS_SSIMULACRA

    ctypedef struct MetricsPyramid:
        pass

    Status metrics_pyramid_open(
        Context *ctx, MetricsPyramid **out, MetricsWindowKind kind, int width, int height,
        const uint8_t *planes, int scales, c_bool keep_reference
    )
    void metrics_pyramid_start(MetricsPyramid *pyramid)
    Status metrics_pyramid_push(
        Context *ctx, MetricsPyramid *pyramid, const MetricsStrip *reference,
        const MetricsStrip *distorted
    )
    void metrics_pyramid_means(const MetricsPyramid *pyramid, double *means)


cdef MetricsStrip strip_of(object rows, int width) except *:
    """A view of a contiguous (H, W, C) array of uint8 or float32, valid while that is held."""
    require(
        rows.ndim == 3 and rows.flags.c_contiguous and rows.flags.aligned
        and rows.dtype in ("u1", "=f4"),
        "contiguous (H, W, C) rows of uint8 or float32",
    )
    require(
        0 < rows.shape[0] <= IMAGE_MAX_SIDE and rows.shape[1] == width and rows.shape[2] in (1, 3),
        "grey or RGB rows as wide as the images",
    )
    cdef const uint8_t[:, :, ::1] raw = rows.view("u1")
    return MetricsStrip(&raw[0, 0, 0], width, raw.shape[0], rows.shape[2], rows.itemsize == 4)


cdef class SimilarityPyramid:
    """See metrics/pyramid.h."""

    cdef Call call
    cdef MetricsPyramid *pyramid
    cdef int height, width, scales
    cdef int channels  # that every strip must have; 0 for either count
    cdef bint keeps_reference, has_reference, is_busy

    def __cinit__(
        self, bint ssimulacra, height, width, bytes planes not None, bint keep_reference
    ):
        require(
            0 < height <= IMAGE_MAX_SIDE and 0 < width <= IMAGE_MAX_SIDE, "sides of 1 to 2**28 - 1"
        )
        require(1 <= len(planes) <= METRICS_MAX_SCALES and max(planes) <= 0b111, "1 to 6 scales of 3 planes")
        if not ssimulacra:
            require(set(planes) in ({0b1}, {0b111}), "all channels at every scale of SSIM")
            self.channels = planes[0].bit_length()
        self.height, self.width, self.scales = height, width, len(planes)
        self.keeps_reference = keep_reference and ssimulacra
        self.call = new_call()
        metrics_pyramid_open(
            &self.call.ctx, &self.pyramid, METRICS_SSIMULACRA if ssimulacra else METRICS_SSIM,
            self.width, self.height, planes, self.scales, self.keeps_reference,
        )
        self.call.check()

    cdef int push(self, Call call, reference, distorted, int rows_left) except -1:
        """Return how many rows were taken."""
        cdef MetricsStrip first, second = strip_of(distorted, self.width)
        cdef const MetricsStrip *new_reference = NULL
        require(second.height <= rows_left, "no more rows than the images have")
        require(self.channels in (0, second.channels), "the channels that were asked for")
        if reference is None:
            require(self.has_reference, "a reference, unless one is kept")
        else:
            first = strip_of(reference, self.width)
            require(
                first.height == second.height and first.channels == second.channels,
                "rows of one shape from both images",
            )
            new_reference = &first
        with nogil:
            metrics_pyramid_push(&call.ctx, self.pyramid, new_reference, &second)
        call.check()
        return second.height

    def measure(self, strips, double[:, :, ::1] means not None):
        """Take pairs of strips from the top. The first of each may be None once it is kept."""
        require(
            means.shape[0] == self.scales and means.shape[1] == 3 and means.shape[2] == METRICS_SUMS,
            "room for 6 means of 3 planes at each scale",
        )
        cdef Call call = new_call()  # of its own, so that an interrupt does not outlast this pass
        cdef int rows_left = self.height
        require(not self.is_busy, "one pass at a time")
        self.is_busy = True
        try:
            metrics_pyramid_start(self.pyramid)
            for reference, distorted in strips:
                rows_left -= self.push(call, reference, distorted, rows_left)
            require(rows_left == 0, "every row of the images")
            metrics_pyramid_means(self.pyramid, &means[0, 0, 0])
            self.has_reference = self.keeps_reference
        finally:
            self.is_busy = False
