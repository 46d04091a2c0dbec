#include "jpeg/analysis.h"

#include <math.h>

#include "base/threads.h"
#include "dsp/dct.h"
#include "jpeg/analysis_rows.h"
#include "jpeg/upsample.h"

enum { RING_ROWS = 16 + 2 * FILTER_REACH, STRIPE_MCU_ROWS = 16, PIXELS_PER_WORKER = 1 << 18 };

typedef struct {
    int16_t *ring;  /* the latest split rows, and after them a row each of decoded Cb and Cr */
    float *samples; /* eight rows for each of two planes, and one for the filter */
} Worker;

typedef struct {
    Context *ctx;
    const AnalysisKernels *kernels;
    const Image *image;
    JpegFrame *frame;
    int width, pitch, worker_count; /* of whole MCUs, and with margins */
    Worker workers[MAX_WORKERS];

    BlockMaps *maps;
    float sharpness;

    const LumaFit *fit;
    int16_t *decoded[3];
} Analyser;

static SplitRow ring_row(const Analyser *a, const Worker *w, int y) {
    int16_t *green = w->ring + (y + RING_ROWS) % RING_ROWS * 3 * a->pitch + SPLIT_MARGIN;
    return (SplitRow){green, green + a->pitch, green + 2 * a->pitch};
}

static void load_row(const Analyser *a, const Worker *w, int y) {
    a->kernels->split(a->image, clamp(y, 0, a->image->height - 1), a->width, ring_row(a, w, y));
}

static void transform_row(const Analyser *a, int component, int y, const float *samples) {
    const JpegComponent *c = &a->frame->components[component];
    if (y >= c->blocks_y) return;
    a->kernels->transform(samples, a->pitch, c->blocks_x, c->blocks + 64 * (size_t)y * c->stride,
                          a->maps ? &a->maps[component] : NULL, (size_t)y * c->blocks_x);
}

static void analyse_mcu_row(const Analyser *a, const Worker *w, int mcu_y) {
    int h = a->frame->max_h, v = a->frame->max_v, top = 8 * v * mcu_y;
    SplitRow rows[RING_ROWS], *own = rows + FILTER_REACH;
    for (int y = -FILTER_REACH; y < 8 * v + FILTER_REACH; y++) own[y] = ring_row(a, w, top + y);
    for (int y = 0; y < 8 * v; y++) {
        a->kernels->luma(a->image, own[y], a->width, w->samples + y % 8 * a->pitch);
        if (y % 8 == 7) transform_row(a, 0, (top + y) / 8, w->samples);
    }
    if (a->frame->count == 1) return;
    float *cb = w->samples, *cr = cb + 8 * a->pitch, *scratch = cr + 8 * a->pitch;
    for (int y = 0; y < 8; y++)
        a->kernels->chroma(a->image, own + y * v, a->width, h, v, a->sharpness, scratch,
                           cb + y * a->pitch, cr + y * a->pitch);
    transform_row(a, 1, mcu_y, cb);
    transform_row(a, 2, mcu_y, cr);
}

static Status analyse_stripe(void *shared, int stripe, int worker) {
    const Analyser *a = shared;
    int height = 8 * a->frame->max_v, reach = a->frame->max_v > 1 ? FILTER_REACH : 0;
    int first = stripe * STRIPE_MCU_ROWS, end = MIN(first + STRIPE_MCU_ROWS, a->frame->mcus_y);
    for (int mcu_y = first, next = first * height - reach; mcu_y < end; mcu_y++) {
        while (next < (mcu_y + 1) * height + reach) load_row(a, &a->workers[worker], next++);
        analyse_mcu_row(a, &a->workers[worker], mcu_y);
    }
    return STATUS_OK;
}

static Status open_analyser(Analyser *a) {
    a->kernels = KERNELS(a->ctx, analysis_rows);
    a->width = a->frame->mcus_x * a->frame->max_h * 8;
    a->pitch = round_up(a->width, 64) + 3 * SPLIT_MARGIN;
    a->worker_count = worker_count(a->ctx, (int)(image_pixels(a->image) / PIXELS_PER_WORKER));
    for (Worker *w = a->workers; w < a->workers + a->worker_count; w++) {
        ALLOCATE(a->ctx, w->ring, (3 * RING_ROWS + 2) * a->pitch);
        ALLOCATE_ZEROED(a->ctx, w->samples, (2 * 8 + 1) * a->pitch);
    }
    return STATUS_OK;
}

static void close_analyser(Analyser *a) {
    for (Worker *w = a->workers; w < a->workers + a->worker_count; w++) {
        release(a->ctx, w->samples);
        release(a->ctx, w->ring);
    }
}

/* The blocks are one allocation. Malloc keeps that for the next picture, whereas it gives several
 * smaller ones back to the system, and faulting them in again takes a third of an encode. */
static Status allocate_analysis(Context *ctx, JpegAnalysis *analysis) {
    JpegFrame *frame = &analysis->frame;
    size_t sizes[3], total = 0;
    for (int i = 0; i < frame->count; i++)
        total += sizes[i] =
            64 * (size_t)frame->components[i].stride * frame->mcus_y * frame->components[i].v;
    int16_t *next;
    ALLOCATE(ctx, next, 2 * total);
    for (int i = 0; i < frame->count; next += sizes[i++]) {
        frame->components[i].blocks = next;
        analysis->quantized[i] = next + total;
        TRY(block_maps_allocate(ctx, &frame->components[i], &analysis->maps[i]));
    }
    return STATUS_OK;
}

Status jpeg_analyse(Context *ctx, JpegAnalysis *analysis, float sharpness,
                    const JpegMasking *masking) {
    JpegFrame *frame = &analysis->frame;
    Analyser a = {ctx, .image = &analysis->image, frame, .maps = analysis->maps, sharpness};
    TRY(allocate_analysis(ctx, analysis));
    TRY(open_analyser(&a));
    TRY(run_jobs(ctx, a.worker_count, ceil_div(frame->mcus_y, STRIPE_MCU_ROWS), analyse_stripe,
                 &a));
    close_analyser(&a);
    return KERNELS(ctx, jpeg_masking)->weigh_blocks(ctx, frame, masking, analysis->maps);
}

static size_t decoded_pitch(const Analyser *a) {
    return 8 * a->frame->components[1].stride + 2 * SPLIT_MARGIN;
}

static int16_t *decoded_row(const Analyser *a, int component, int y) {
    return a->decoded[component] + y * decoded_pitch(a) + SPLIT_MARGIN;
}

static Status decode_chroma_row(void *shared, int y, int worker) {
    const Analyser *a = shared;
    for (int i = 1; i < 3; i++) {
        const JpegComponent *c = &a->frame->components[i];
        const int16_t *from = c->blocks + 64 * (size_t)y * c->stride;
        int16_t *natural = a->workers[worker].ring;
        for (int x = 0; x < 64 * c->blocks_x; x += 64)
            for (int k = 0; k < 64; k++) natural[x + ZIGZAG[k]] = from[x + k];
        memset(natural + 64 * c->blocks_x, 0, 64 * (c->stride - c->blocks_x) * sizeof *natural);
        BlockRow row = {natural,
                        c->stride,
                        c->quant,
                        8,
                        a->frame->bits,
                        .samples = decoded_row(a, i, 8 * y),
                        .stride = (ptrdiff_t)decoded_pitch(a)};
        KERNELS(a->ctx, integer_dct)->inverse(&row);
        for (int line = 0; line < 8; line++) {
            int16_t *samples = decoded_row(a, i, 8 * y + line);
            samples[-1] = samples[0];
            for (int x = c->width; x < 8 * c->stride + SPLIT_MARGIN; x++)
                samples[x] = samples[c->width - 1];
        }
    }
    return STATUS_OK;
}

static const int16_t *full_chroma_row(const Analyser *a, int component, int y, int16_t *scratch) {
    const UpsampleKernels *upsample = KERNELS(a->ctx, upsample);
    int h = a->frame->max_h, v = a->frame->max_v, last = a->frame->components[1].height - 1;
    const int16_t *near = decoded_row(a, component, y / v);
    const int16_t *far =
        v == 2 ? decoded_row(a, component, clamp(y / 2 + y % 2 * 2 - 1, 0, last)) : NULL;
    if (h == 2) upsample->wide(near, far, a->width / 2, scratch);
    else if (v == 2) upsample->tall(near, far, y % 2, a->width, scratch);
    else if (h == 1) return near;
    else
        for (int x = 0; x < a->width; x++) scratch[x] = near[x / 4];
    return scratch;
}

static Status fit_luma_row(void *shared, int block_y, int worker) {
    const Analyser *a = shared;
    const Worker *w = &a->workers[worker];
    int16_t *scratch = w->ring + 3 * RING_ROWS * a->pitch;
    for (int line = 0; line < 8; line++) {
        int y = MIN(8 * block_y + line, a->image->height - 1);
        float *samples = w->samples + line * a->pitch;
        load_row(a, w, y);
        a->kernels->fitted_luma(a->image, ring_row(a, w, y), full_chroma_row(a, 1, y, scratch),
                                full_chroma_row(a, 2, y, scratch + a->pitch), a->fit, a->width,
                                samples);
    }
    transform_row(a, 0, block_y, w->samples);
    return STATUS_OK;
}

Status jpeg_fit_luma(Context *ctx, const Image *image, const LumaFit *fit, JpegFrame *frame) {
    Analyser a = {ctx, .image = image, frame, .fit = fit};
    TRY(open_analyser(&a));
    for (int i = 1; i < 3; i++) ALLOCATE(ctx, a.decoded[i], decoded_pitch(&a) * 8 * frame->mcus_y);
    TRY(run_jobs(ctx, a.worker_count, frame->mcus_y, decode_chroma_row, &a));
    TRY(run_jobs(ctx, a.worker_count, frame->components[0].blocks_y, fit_luma_row, &a));
    for (int i = 1; i < 3; i++) release(ctx, a.decoded[i]);
    close_analyser(&a);
    return STATUS_OK;
}

/* The third differences of Cb and Cr over four pixels, as a sum of squares. */
INLINE float detail_at(const uint8_t *pixel, ptrdiff_t step, bool wide) {
    float rgb[3];
    for (int c = 0; c < 3; c++)
        rgb[c] = (float)(get_sample(pixel, c, wide) - get_sample(pixel + 3 * step, c, wide) +
                         3 * (get_sample(pixel + 2 * step, c, wide) -
                              get_sample(pixel + step, c, wide)));
    float red = rgb[0] - rgb[1], blue = rgb[2] - rgb[1];
    float cb = 0.5f * blue - 0.168736f * red, cr = 0.5f * red - 0.081312f * blue;
    return (cb * cb + cr * cr) / 20;
}

double chroma_detail(const Image *image) {
    /* Odd spacings, so that the samples do not fall in step with an earlier JPEG's blocks. */
    int spacing = 1 | (int)sqrt((double)image_pixels(image) / 4096),
        bytes = image_pixel_bytes(image);
    double sum = 0, count = 0;
    for (int y = 0; y < image->height; y += MIN(spacing, 1 + image->height / 8)) {
        for (int x = y % 3; x < image->width; x += spacing, count += 2) {
            const uint8_t *pixel = image_row(image, y) + x * bytes;
            double across = x + 3 < image->width ? detail_at(pixel, bytes, bytes > 3) : 0;
            double down =
                y + 3 < image->height ? detail_at(pixel, image->row_stride, bytes > 3) : 0;
            sum += across * across + down * down;
        }
    }
    return sqrt(sqrt(sum / count)) * 256 / (1 << image->bits);
}
