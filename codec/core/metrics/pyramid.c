#include "metrics/pyramid.h"

#include "base/memory.h"

enum { REFERENCE, DISTORTED };

typedef struct {
    int width, height, y;
    int wanted;           /* a bit per plane */
    float *rows[2][2][3]; /* by image, parity of the row, and channel */
    float *xyb[2][3];     /* by image and plane: one row, or all those of a kept reference */
    Window windows[3];
} Scale;

struct Pyramid {
    WindowKind kind;
    int scale_count, channels;
    bool keep_reference;
    const RowKernels *rows;
    const WindowKernels *window;
    LinearTable linear;
    Scale scales[MAX_SCALES];
};

static Status allocate_rows(Context *ctx, float **rows, int count, int width) {
    size_t size = window_row_size(width);
    ALLOCATE_ZEROED(ctx, rows[0], count * size);
    for (int i = 1; i < count; i++) rows[i] = rows[i - 1] + size;
    return STATUS_OK;
}

static Status open_scale(Context *ctx, const Pyramid *pyramid, Scale *scale) {
    size_t size = window_row_size(scale->width);
    for (int i = 0; i < 4; i++)
        TRY(allocate_rows(ctx, scale->rows[i / 2][i % 2], pyramid->channels, scale->width));
    for (int c = 0; c < 3; c++) {
        if (!(scale->wanted >> c & 1)) continue;
        Window *window = &scale->windows[c];
        *window = (Window){.kind = pyramid->kind, .width = scale->width};
        TRY(allocate_rows(ctx, window->sum, WINDOW_MAX_ROWS, scale->width));
        TRY(allocate_rows(ctx, window->difference, WINDOW_MAX_ROWS, scale->width));
        if (pyramid->kind == WINDOW_SSIM) continue;
        ALLOCATE(ctx, scale->xyb[REFERENCE][c],
                 size * (pyramid->keep_reference ? scale->height : 1));
        ALLOCATE(ctx, scale->xyb[DISTORTED][c], size);
    }
    return STATUS_OK;
}

Status pyramid_open(Context *ctx, Pyramid **out, WindowKind kind, int width, int height,
                    const uint8_t *planes, int scales, bool keep_reference) {
    ALLOCATE_ZEROED(ctx, *out, 1);
    Pyramid *pyramid = *out;
    pyramid->kind = kind;
    pyramid->scale_count = scales;
    pyramid->channels = kind == WINDOW_SSIM ? bit_length(planes[0]) : 3;
    pyramid->keep_reference = keep_reference;
    pyramid->rows = KERNELS(ctx, metric_rows);
    pyramid->window = KERNELS(ctx, metric_window);
    if (kind == WINDOW_SSIMULACRA) fill_linear_table(&pyramid->linear);
    for (int i = 0; i < scales; i++) {
        Scale *scale = &pyramid->scales[i];
        scale->width = ceil_div(width, 1 << i);
        scale->height = ceil_div(height, 1 << i);
        scale->wanted = planes[i];
        TRY(open_scale(ctx, pyramid, scale));
    }
    return STATUS_OK;
}

static void start_window(Window *window) {
    size_t bytes = window_row_size(window->width) * sizeof(float);
    window->filled = window_padding(window->kind);
    for (int y = 0; y < window->filled; y++) {
        memset(window->sum[y], 0, bytes);
        memset(window->difference[y], 0, bytes);
    }
    memset(window->totals, 0, sizeof window->totals);
}

void pyramid_start(Pyramid *pyramid) {
    for (int i = 0; i < pyramid->scale_count; i++) {
        pyramid->scales[i].y = 0;
        for (int c = 0; c < 3; c++) start_window(&pyramid->scales[i].windows[c]);
    }
}

/* The planes to compare, of the scale's current row. Unless `fresh`, they are already there. */
static void find_planes(const Pyramid *pyramid, Scale *scale, int image, bool fresh,
                        float *planes[3]) {
    float **rgb = scale->rows[image][scale->y & 1];
    if (pyramid->kind == WINDOW_SSIM) {
        memcpy(planes, rgb, 3 * sizeof *planes);
        return;
    }
    size_t y = image == REFERENCE && pyramid->keep_reference ? scale->y : 0;
    for (int c = 0; c < 3; c++)
        planes[c] =
            scale->xyb[image][c] ? scale->xyb[image][c] + y * window_row_size(scale->width) : NULL;
    if (fresh && scale->wanted) pyramid->rows->to_xyb(rgb, scale->width, planes);
}

/* Scores the row that has just been written at this scale, and hands it down. */
static void take_row(Pyramid *pyramid, int index, bool with_reference) {
    Scale *scale = &pyramid->scales[index], *next = scale + 1;
    float *reference[3], *distorted[3];
    find_planes(pyramid, scale, REFERENCE, with_reference, reference);
    find_planes(pyramid, scale, DISTORTED, true, distorted);
    int parity = scale->y & 1;
    bool last = ++scale->y == scale->height;
    for (int c = 0; c < 3; c++) {
        if (!(scale->wanted >> c & 1)) continue;
        pyramid->window->push(&scale->windows[c], reference[c], distorted[c]);
        if (last) pyramid->window->finish(&scale->windows[c]);
    }
    if (index + 1 == pyramid->scale_count || !(parity || last)) return;
    for (int image = with_reference ? REFERENCE : DISTORTED; image <= DISTORTED; image++)
        for (int c = 0; c < pyramid->channels; c++)
            pyramid->rows->halve(scale->rows[image][0][c], scale->rows[image][parity][c],
                                 scale->width, next->rows[image][next->y & 1][c]);
    take_row(pyramid, index + 1, with_reference);
}

static void load_row(Pyramid *pyramid, int image, const Strip *strip, int y) {
    float **planes = pyramid->scales[0].rows[image][pyramid->scales[0].y & 1];
    if (pyramid->kind == WINDOW_SSIM) pyramid->rows->load(strip, y, planes);
    else pyramid->rows->load_linear(strip, y, &pyramid->linear, planes);
}

Status pyramid_push(Context *ctx, Pyramid *pyramid, const Strip *reference,
                    const Strip *distorted) {
    if (distorted->height > pyramid->scales[0].height - pyramid->scales[0].y)
        return fail(ctx, STATUS_INVALID, "more rows were given than the images have");
    for (int y = 0; y < distorted->height; y++) {
        if (y % 64 == 0) TRY(context_poll(ctx));
        if (reference) load_row(pyramid, REFERENCE, reference, y);
        load_row(pyramid, DISTORTED, distorted, y);
        take_row(pyramid, 0, reference != NULL);
    }
    return STATUS_OK;
}

void pyramid_means(const Pyramid *pyramid, double *means) {
    int border = 2 * (window_radius(pyramid->kind) - window_padding(pyramid->kind));
    for (int i = 0; i < pyramid->scale_count; i++) {
        const Scale *scale = &pyramid->scales[i];
        double pixels = (double)(scale->width - border) * (scale->height - border);
        for (int c = 0; c < 3; c++) {
            for (int map = 0; map < WINDOW_SUMS; map++) {
                double total = 0;
                for (int lane = 0; lane < SUM_LANES; lane++)
                    total += scale->windows[c].totals[map][lane];
                *means++ = total / pixels;
            }
        }
    }
}
