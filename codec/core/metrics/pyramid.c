#include "metrics/pyramid.h"

#include "base/memory.h"

enum { REFERENCE, DISTORTED, IMAGES };
enum { PLANES = 3, ROWS_PER_POLL = 64 };

typedef struct {
    int width, height;
    int y;      /* the row that comes next */
    int wanted; /* a bit for each plane */
    /* The last even and the last odd row by channel, which together make one of the next scale. */
    float *rows[IMAGES][2][PLANES];
    /* For SSIMULACRA, the wanted planes: one row, or all those of a kept reference. */
    float *xyb[IMAGES][PLANES];
    MetricsWindow windows[PLANES];
} PyramidScale;

struct MetricsPyramid {
    MetricsWindowKind kind;
    int scale_count, channels;
    bool keep_reference;
    const MetricsRowKernels *rows;
    const MetricsWindowKernels *window;
    MetricsLinearTable linear;
    PyramidScale scales[METRICS_MAX_SCALES];
};

static bool is_wanted(const PyramidScale *scale, int plane) { return scale->wanted >> plane & 1; }

static Status allocate_rows(Context *ctx, float **rows, int count, int width) {
    size_t size = metrics_window_row_size(width);
    ALLOCATE_ZEROED(ctx, rows[0], count * size);
    for (int i = 1; i < count; i++) rows[i] = rows[i - 1] + size;
    return STATUS_OK;
}

static Status open_plane(Context *ctx, const MetricsPyramid *pyramid, PyramidScale *scale,
                         int plane) {
    MetricsWindow *window = &scale->windows[plane];
    *window = (MetricsWindow){.kind = pyramid->kind, .width = scale->width};
    TRY(allocate_rows(ctx, window->sum, METRICS_WINDOW_ROWS, scale->width));
    TRY(allocate_rows(ctx, window->difference, METRICS_WINDOW_ROWS, scale->width));
    if (pyramid->kind == METRICS_SSIM) return STATUS_OK;
    size_t row_size = metrics_window_row_size(scale->width);
    int reference_rows = pyramid->keep_reference ? scale->height : 1;
    ALLOCATE(ctx, scale->xyb[REFERENCE][plane], reference_rows * row_size);
    ALLOCATE(ctx, scale->xyb[DISTORTED][plane], row_size);
    return STATUS_OK;
}

static Status open_scale(Context *ctx, const MetricsPyramid *pyramid, PyramidScale *scale) {
    assert(scale->wanted >> pyramid->channels == 0);
    for (int image = 0; image < IMAGES; image++)
        for (int parity = 0; parity < 2; parity++)
            TRY(allocate_rows(ctx, scale->rows[image][parity], pyramid->channels, scale->width));
    for (int plane = 0; plane < PLANES; plane++)
        if (is_wanted(scale, plane)) TRY(open_plane(ctx, pyramid, scale, plane));
    return STATUS_OK;
}

Status metrics_pyramid_open(Context *ctx, MetricsPyramid **out, MetricsWindowKind kind, int width,
                            int height, const uint8_t *planes, int scales, bool keep_reference) {
    assert(width >= 1 && height >= 1);
    assert(scales >= 1 && scales <= METRICS_MAX_SCALES);
    ALLOCATE_ZEROED(ctx, *out, 1);
    MetricsPyramid *pyramid = *out;
    pyramid->kind = kind;
    pyramid->scale_count = scales;
    pyramid->channels = kind == METRICS_SSIM ? bit_length(planes[0]) : PLANES;
    pyramid->keep_reference = keep_reference;
    pyramid->rows = KERNELS(ctx, metrics_rows);
    pyramid->window = KERNELS(ctx, metrics_window);
    if (kind == METRICS_SSIMULACRA) metrics_fill_linear_table(&pyramid->linear);
    for (int i = 0; i < scales; i++) {
        PyramidScale *scale = &pyramid->scales[i];
        scale->width = ceil_div(width, 1 << i);
        scale->height = ceil_div(height, 1 << i);
        scale->wanted = planes[i];
        TRY(open_scale(ctx, pyramid, scale));
    }
    return STATUS_OK;
}

/* Clears the totals, and fills the window with the rows of zeros above the planes. */
static void start_window(MetricsWindow *window) {
    size_t bytes = metrics_window_row_size(window->width) * sizeof(float);
    window->filled = metrics_window_padding(window->kind);
    for (int y = 0; y < window->filled; y++) {
        memset(window->sum[y], 0, bytes);
        memset(window->difference[y], 0, bytes);
    }
    memset(window->totals, 0, sizeof window->totals);
}

void metrics_pyramid_start(MetricsPyramid *pyramid) {
    for (int i = 0; i < pyramid->scale_count; i++) {
        PyramidScale *scale = &pyramid->scales[i];
        scale->y = 0;
        for (int plane = 0; plane < PLANES; plane++)
            if (is_wanted(scale, plane)) start_window(&scale->windows[plane]);
    }
}

static float **current_row(PyramidScale *scale, int image) {
    return scale->rows[image][scale->y & 1];
}

/* The planes to compare, of the scale's current row. Unless that `is_new`, they were kept. */
static void find_planes(const MetricsPyramid *pyramid, PyramidScale *scale, int image, bool is_new,
                        float *planes[PLANES]) {
    float **rgb = current_row(scale, image);
    if (pyramid->kind == METRICS_SSIM) {
        memcpy(planes, rgb, PLANES * sizeof *planes);
        return;
    }
    size_t y = image == REFERENCE && pyramid->keep_reference ? scale->y : 0;
    size_t start = y * metrics_window_row_size(scale->width);
    for (int plane = 0; plane < PLANES; plane++)
        planes[plane] = is_wanted(scale, plane) ? scale->xyb[image][plane] + start : NULL;
    if (is_new && scale->wanted) pyramid->rows->to_xyb(rgb, scale->width, planes);
}

static void score_row(const MetricsPyramid *pyramid, PyramidScale *scale, bool with_reference) {
    float *reference[PLANES], *distorted[PLANES];
    find_planes(pyramid, scale, REFERENCE, with_reference, reference);
    find_planes(pyramid, scale, DISTORTED, true, distorted);
    for (int plane = 0; plane < PLANES; plane++) {
        if (!is_wanted(scale, plane)) continue;
        pyramid->window->push(&scale->windows[plane], reference[plane], distorted[plane]);
        if (scale->y == scale->height - 1) pyramid->window->finish(&scale->windows[plane]);
    }
}

/* Makes the current row of the next scale. An odd last row is paired with itself. */
static void hand_down(const MetricsPyramid *pyramid, PyramidScale *scale, int image) {
    float **upper = scale->rows[image][0];
    float **lower = current_row(scale, image);
    float **halved = current_row(scale + 1, image);
    for (int c = 0; c < pyramid->channels; c++)
        pyramid->rows->halve(upper[c], lower[c], scale->width, halved[c]);
}

/* Scores the row that has just been loaded, and those of smaller scales that it completes. */
static void take_row(MetricsPyramid *pyramid, bool with_reference) {
    bool goes_on = true;
    for (int i = 0; goes_on; i++) {
        PyramidScale *scale = &pyramid->scales[i];
        score_row(pyramid, scale, with_reference);
        bool ends_pair = scale->y % 2 == 1 || scale->y == scale->height - 1;
        goes_on = ends_pair && i + 1 < pyramid->scale_count;
        if (goes_on) {
            if (with_reference) hand_down(pyramid, scale, REFERENCE);
            hand_down(pyramid, scale, DISTORTED);
        }
        scale->y++;
    }
}

static void load_row(MetricsPyramid *pyramid, int image, const MetricsStrip *strip, int y) {
    assert(strip->width == pyramid->scales[0].width && y < strip->height);
    assert(strip->channels <= pyramid->channels);
    float **planes = current_row(&pyramid->scales[0], image);
    if (pyramid->kind == METRICS_SSIM) pyramid->rows->load(strip, y, planes);
    else pyramid->rows->load_linear(strip, y, &pyramid->linear, planes);
}

Status metrics_pyramid_push(Context *ctx, MetricsPyramid *pyramid, const MetricsStrip *reference,
                            const MetricsStrip *distorted) {
    assert(distorted->height <= pyramid->scales[0].height - pyramid->scales[0].y);
    assert(reference || pyramid->keep_reference);
    for (int y = 0; y < distorted->height; y++) {
        if (y % ROWS_PER_POLL == 0) TRY(context_poll(ctx));
        if (reference) load_row(pyramid, REFERENCE, reference, y);
        load_row(pyramid, DISTORTED, distorted, y);
        take_row(pyramid, reference != NULL);
    }
    return STATUS_OK;
}

static double total_of(const MetricsWindow *window, int map) {
    double total = 0;
    for (int lane = 0; lane < METRICS_SUM_LANES; lane++) total += window->totals[map][lane];
    return total;
}

void metrics_pyramid_means(const MetricsPyramid *pyramid, double *means) {
    /* The pixels on each side that no window has in its middle. */
    int border = metrics_window_radius(pyramid->kind) - metrics_window_padding(pyramid->kind);
    for (int i = 0; i < pyramid->scale_count; i++) {
        const PyramidScale *scale = &pyramid->scales[i];
        assert(scale->y == scale->height);
        double windows = (double)(scale->width - 2 * border) * (scale->height - 2 * border);
        for (int plane = 0; plane < PLANES; plane++)
            for (int map = 0; map < METRICS_SUMS; map++)
                *means++ = total_of(&scale->windows[plane], map) / windows;
    }
}
