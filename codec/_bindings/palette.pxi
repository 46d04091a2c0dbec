# Palette design and mapping. Colours are rows of four floats, and palettes are packed RGBA.

cdef extern from "palette/histogram.h" nogil:
    ctypedef struct Color:
        pass

    ctypedef struct Histogram:
        uint32_t mask
        int step, count
        const uint8_t *by_activity
        Color *means
        float *weights

    Status list_colors(Context *ctx, const Image *image, uint32_t *colors, int *count, uint8_t *indices)
    Status count_colors(Context *ctx, const Image *image, Histogram *histogram)

cdef extern from "palette/design.h" nogil:
    ctypedef struct Points:
        Color *at
        float *weights
        int count, dimensions

    ctypedef struct Centers:
        Color *colors
        int count

    Status design_by_name(Context *ctx, const char *name, Points *points, Centers *centers)
    Status fit_to_dithering(Context *ctx, const Points *points, Centers *centers, float noise, int rounds)
    Status mean_error(Context *ctx, const Points *points, const Centers *centers, double *error)

cdef extern from "palette/map.h" nogil:
    ctypedef enum Dither:
        pass

    ctypedef struct Mapping:
        const uint32_t *palette
        int count
        const Color *axes
        const float *curve
        const float *lattice
        const float *slopes
        Dither dither
        float spacing, calm, busy, knee, limit
        const uint8_t *pattern

    ctypedef struct MapKernels:
        Status (*map)(Context *ctx, const Image *image, const Mapping *mapping, uint8_t *indices) noexcept nogil

    const MapKernels *palette_map_kernels(Tier tier)


def palette_list(pixels, uint32_t[::1] colors, uint8_t[:, ::1] indices):
    cdef Call call = new_call()
    cdef Image image = image_of(pixels, 8)
    cdef int count = colors.shape[0]
    with nogil:
        list_colors(&call.ctx, &image, &colors[0], &count, &indices[0, 0])
    call.check()
    return count


def palette_histogram(
    pixels, uint32_t mask, int step, const uint8_t[::1] by_activity, float[:, ::1] means, float[::1] weights
):
    cdef Call call = new_call()
    cdef Image image = image_of(pixels, 8)
    cdef Histogram histogram
    histogram.mask, histogram.step, histogram.count = mask, step, weights.shape[0]
    histogram.by_activity = NULL
    if by_activity is not None:
        histogram.by_activity = &by_activity[0]
    histogram.means, histogram.weights = <Color *> &means[0, 0], &weights[0]
    with nogil:
        count_colors(&call.ctx, &image, &histogram)
    call.check()
    return histogram.count


def palette_design(
    bytes method, float[:, ::1] at, float[::1] weights, int dimensions, float[:, ::1] out,
    float noise, int rounds,
):
    """Return how many colours are in `out`, and the mean squared error that they leave."""
    cdef Call call = new_call()
    cdef const char *name = method
    cdef float[:, ::1] spare_at = at.copy()
    cdef float[::1] spare_weights = weights.copy()
    cdef Points points = Points(<Color *> &at[0, 0], &weights[0], at.shape[0], dimensions)
    cdef Points spare = Points(<Color *> &spare_at[0, 0], &spare_weights[0], at.shape[0], dimensions)
    cdef Centers centers
    cdef double error = 0
    centers.count = out.shape[0]
    with nogil:
        if design_by_name(&call.ctx, name, &spare, &centers) == STATUS_OK:
            mean_error(&call.ctx, &points, &centers, &error)
            fit_to_dithering(&call.ctx, &points, &centers, noise, rounds)
    call.check()
    memcpy(&out[0, 0], centers.colors, centers.count * sizeof(Color))
    return centers.count, error


def palette_map(
    pixels, const uint32_t[::1] palette, const float[:, ::1] axes, const float[:, ::1] curves,
    const float[::1] lattice, float spacing, int dither, strengths, float limit,
    const uint8_t[::1] pattern, uint8_t[:, ::1] indices, int threads,
):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, 8)
    cdef Mapping mapping
    mapping.palette, mapping.count = &palette[0], palette.shape[0]
    mapping.axes, mapping.curve, mapping.slopes = <const Color *> &axes[0, 0], &curves[0, 0], &curves[1, 0]
    mapping.lattice, mapping.pattern = NULL, NULL
    if lattice is not None:
        mapping.lattice = &lattice[0]
    mapping.spacing, mapping.dither, mapping.limit = spacing, <Dither> dither, limit
    mapping.calm, mapping.busy, mapping.knee = strengths
    if pattern is not None:
        mapping.pattern = &pattern[0]
    with nogil:
        palette_map_kernels(call.ctx.tier).map(&call.ctx, &image, &mapping, &indices[0, 0])
    call.check()
