#include "jpeg/encode/analysis.h"

#include <math.h>

#include "base/jobs.h"
#include "dsp/dct.h"
#include "jpeg/common/upsample.h"
#include "jpeg/common/ycbcr.h"
#include "jpeg/encode/analysis_rows.h"

enum {
    /* The tallest MCU, and the rows that the chrominance filter reads above and below it. */
    RING_ROWS = 16 + 2 * JPEG_FILTER_REACH,
    /* A stripe loads the filter's rows again, which adds a thirtieth at this height. */
    STRIPE_MCU_ROWS = 16,
    /* With less, starting a thread takes longer than its share of the work. */
    PIXELS_PER_WORKER = 1 << 18,
    /* About this many places are looked at for the detail of chrominance. */
    DETAIL_SAMPLES = 4096,
};

typedef struct {
    int16_t *ring;  /* the latest split rows, and after them a row each of decoded Cb and Cr */
    float *samples; /* eight rows for each of two planes, and one for the filter */
} Worker;

typedef struct {
    Context *ctx;
    const JpegAnalysisKernels *kernels;
    const Image *image;
    JpegFrame *frame;
    int width; /* in pixels, of whole MCUs */
    int pitch; /* from one row of the workers' to the next: the width with margins */
    int worker_count;
    Worker workers[MAX_WORKERS];

    /* For jpeg_analyse. */
    JpegBlockMaps *maps;
    float sharpness;

    /* For jpeg_fit_luma. */
    const JpegLumaFit *fit;
    int16_t *decoded[3]; /* the samples of Cb and Cr as a decoder will have them */
} Analyser;

static JpegSplitRow ring_row(const Analyser *a, const Worker *w, int y) {
    int place = (y + RING_ROWS) % RING_ROWS; /* the filter asks for rows above the picture too */
    int16_t *green = w->ring + place * 3 * a->pitch + JPEG_SPLIT_MARGIN;
    return (JpegSplitRow){green, green + a->pitch, green + 2 * a->pitch};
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
    JpegSplitRow rows[RING_ROWS];
    JpegSplitRow *own = rows + JPEG_FILTER_REACH;
    for (int y = -JPEG_FILTER_REACH; y < 8 * v + JPEG_FILTER_REACH; y++)
        own[y] = ring_row(a, w, top + y);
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
    int height = 8 * a->frame->max_v, reach = a->frame->max_v > 1 ? JPEG_FILTER_REACH : 0;
    int first = stripe * STRIPE_MCU_ROWS, end = MIN(first + STRIPE_MCU_ROWS, a->frame->mcus_y);
    int next = first * height - reach; /* the first row of pixels that is not in the ring */
    for (int mcu_y = first; mcu_y < end; mcu_y++) {
        for (; next < (mcu_y + 1) * height + reach; next++) load_row(a, &a->workers[worker], next);
        analyse_mcu_row(a, &a->workers[worker], mcu_y);
    }
    return STATUS_OK;
}

static Status open_analyser(Analyser *a) {
    a->kernels = KERNELS(a->ctx, jpeg_analysis_rows);
    a->width = a->frame->mcus_x * a->frame->max_h * 8;
    /* A margin on each side, and a third for the vectors that run over. */
    a->pitch = round_up(a->width, MAX_VECTOR_BYTES) + 3 * JPEG_SPLIT_MARGIN;
    a->worker_count = jobs_worker_count(a->ctx, (int)(image_pixels(a->image) / PIXELS_PER_WORKER));
    for (Worker *w = a->workers; w < a->workers + a->worker_count; w++) {
        ALLOCATE(a->ctx, w->ring, (3 * RING_ROWS + 2) * a->pitch);
        ALLOCATE_ZEROED(a->ctx, w->samples, (2 * 8 + 1) * a->pitch);
    }
    return STATUS_OK;
}

static void close_analyser(Analyser *a) {
    for (Worker *w = a->workers; w < a->workers + a->worker_count; w++) {
        memory_release(a->ctx, w->samples);
        memory_release(a->ctx, w->ring);
    }
}

/* The blocks are one allocation. Malloc keeps that for the next picture, whereas it gives several
 * smaller ones back to the system, and faulting them in again takes a third of an encode. */
static Status allocate_analysis(Context *ctx, JpegAnalysis *analysis) {
    JpegFrame *frame = &analysis->frame;
    size_t starts[3], total = 0;
    for (int i = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        starts[i] = total;
        total += 64 * (size_t)c->stride * frame->mcus_y * c->v;
    }
    int16_t *blocks;
    ALLOCATE(ctx, blocks, 2 * total);
    for (int i = 0; i < frame->count; i++) {
        frame->components[i].blocks = blocks + starts[i];
        analysis->quantized[i] = blocks + total + starts[i];
        TRY(jpeg_block_maps_allocate(ctx, &frame->components[i], &analysis->maps[i]));
    }
    return STATUS_OK;
}

Status jpeg_analyse(Context *ctx, JpegAnalysis *analysis, float sharpness,
                    const JpegMasking *masking) {
    JpegFrame *frame = &analysis->frame;
    assert(frame->count == analysis->image.channels && (frame->count == 1 || frame->count == 3));
    assert(frame->max_h <= 4 && frame->max_v <= 2);
    Analyser a = {.ctx = ctx,
                  .image = &analysis->image,
                  .frame = frame,
                  .maps = analysis->maps,
                  .sharpness = sharpness};
    TRY(allocate_analysis(ctx, analysis));
    TRY(open_analyser(&a));
    TRY(jobs_run(ctx, a.worker_count, ceil_div(frame->mcus_y, STRIPE_MCU_ROWS), analyse_stripe,
                 &a));
    close_analyser(&a);
    return KERNELS(ctx, jpeg_masking)->weigh_blocks(ctx, frame, masking, analysis->maps);
}

static size_t decoded_pitch(const Analyser *a) {
    return 8 * a->frame->components[1].stride + 2 * JPEG_SPLIT_MARGIN;
}

static int16_t *decoded_row(const Analyser *a, int component, int y) {
    return a->decoded[component] + y * decoded_pitch(a) + JPEG_SPLIT_MARGIN;
}

static Status decode_chroma_row(void *shared, int y, int worker) {
    const Analyser *a = shared;
    for (int i = 1; i < 3; i++) {
        const JpegComponent *c = &a->frame->components[i];
        const int16_t *from = c->blocks + 64 * (size_t)y * c->stride;
        /* The ring is idle, and has room: a row of blocks is eight rows of samples. */
        int16_t *natural = a->workers[worker].ring;
        for (int x = 0; x < 64 * c->blocks_x; x += 64)
            for (int k = 0; k < 64; k++) natural[x + DCT_ZIGZAG[k]] = from[x + k];
        memset(natural + 64 * c->blocks_x, 0, 64 * (c->stride - c->blocks_x) * sizeof *natural);
        DctBlockRow row = {.blocks = natural,
                           .count = c->stride,
                           .quant = c->quant,
                           .size = 8,
                           .bits = a->frame->bits,
                           .samples = decoded_row(a, i, 8 * y),
                           .stride = (ptrdiff_t)decoded_pitch(a)};
        KERNELS(a->ctx, dct_integer)->inverse(&row);
        for (int line = 0; line < 8; line++) {
            int16_t *samples = decoded_row(a, i, 8 * y + line);
            samples[-1] = samples[0];
            for (int x = c->width; x < 8 * c->stride + JPEG_SPLIT_MARGIN; x++)
                samples[x] = samples[c->width - 1];
        }
    }
    return STATUS_OK;
}

/* Row `y` of a component at full size, as a decoder makes it. */
static const int16_t *full_chroma_row(const Analyser *a, int component, int y, int16_t *scratch) {
    const JpegUpsampleKernels *upsample = KERNELS(a->ctx, jpeg_upsample);
    const int h = a->frame->max_h, v = a->frame->max_v, height = a->frame->components[1].height;
    const int16_t *near = decoded_row(a, component, y / v);
    const int16_t *far = v == 2 ? decoded_row(a, component, jpeg_far_row(y, height)) : NULL;
    if (h == 1 && v == 1) return near;
    if (h == 1) {
        upsample->tall(near, far, y % 2, a->width, scratch);
    } else if (h == 2) {
        upsample->wide(near, far, a->width / 2, scratch);
    } else {
        for (int x = 0; x < a->width; x++) scratch[x] = near[x / 4];
    }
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

Status jpeg_fit_luma(Context *ctx, const Image *image, const JpegLumaFit *fit, JpegFrame *frame) {
    assert(frame->count == 3 && image->channels == 3);
    Analyser a = {.ctx = ctx, .image = image, .frame = frame, .fit = fit};
    TRY(open_analyser(&a));
    for (int i = 1; i < 3; i++) ALLOCATE(ctx, a.decoded[i], decoded_pitch(&a) * 8 * frame->mcus_y);
    TRY(jobs_run(ctx, a.worker_count, frame->mcus_y, decode_chroma_row, &a));
    TRY(jobs_run(ctx, a.worker_count, frame->components[0].blocks_y, fit_luma_row, &a));
    for (int i = 1; i < 3; i++) memory_release(ctx, a.decoded[i]);
    close_analyser(&a);
    return STATUS_OK;
}

/* The third differences of Cb and Cr over four pixels, as a sum of squares. */
INLINE float detail_at(const uint8_t *pixel, ptrdiff_t step, bool wide) {
    enum { NOISE_GAIN = 1 + 9 + 9 + 1 }; /* the squares of the taps */
    float rgb[3];
    for (int c = 0; c < 3; c++) {
        int outer = get_sample(pixel, c, wide) - get_sample(pixel + 3 * step, c, wide);
        int inner = get_sample(pixel + step, c, wide) - get_sample(pixel + 2 * step, c, wide);
        rgb[c] = (float)(outer - 3 * inner);
    }
    float red = rgb[0] - rgb[1], blue = rgb[2] - rgb[1];
    float cb = jpeg_cb_of(red, blue), cr = jpeg_cr_of(red, blue);
    return (cb * cb + cr * cr) / NOISE_GAIN;
}

double jpeg_chroma_detail(const Image *image) {
    assert(image->channels == 3);
    /* Odd spacings, so that the samples do not fall in step with an earlier JPEG's blocks. */
    const int spacing = 1 | (int)sqrt((double)image_pixels(image) / DETAIL_SAMPLES);
    const int row_spacing = MIN(spacing, 1 + image->height / 8); /* even a strip gives eight rows */
    const int bytes = image_pixel_bytes(image);
    const bool wide = image->bits > 8;
    double sum = 0, count = 0;
    for (int y = 0; y < image->height; y += row_spacing) {
        for (int x = y % 3; x < image->width; x += spacing) {
            const uint8_t *pixel = image_row(image, y) + x * bytes;
            double across = x + 3 < image->width ? detail_at(pixel, bytes, wide) : 0;
            double down = y + 3 < image->height ? detail_at(pixel, image->row_stride, wide) : 0;
            sum += across * across + down * down;
            count += 2;
        }
    }
    return sqrt(sqrt(sum / count)) * 256 / (1 << image->bits);
}
