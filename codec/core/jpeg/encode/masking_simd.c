/* Plain loops over maps of blocks, for the compiler to vectorise. */
#include "jpeg/encode/masking.h"
#include "jpeg/encode/rough_math.h"

/* Runs `i` over the blocks. The count is copied, so that no store can seem to change it. */
#define EACH_BLOCK(w) for (size_t i = 0, size_ = (w)->size; i < size_; i++)

/* The variance at which a block counts half towards the typical features. */
static const float HALF_ACTIVE = 16;
/* A flat block counts for 0.02, so that a flat picture too has typical features. */
static const float FULLY_ACTIVE = 1.02f;
/* Keeps logarithms and reciprocals finite, whatever the floors are and however sums round. */
static const float LEAST_VALUE = 0.01f;

typedef struct {
    const JpegFrame *frame;
    const JpegMasking *recipe;
    JpegBlockMaps *maps;
    int component; /* the one at hand */
    int width, height;
    size_t size; /* all three in blocks */

    /* Maps as large as that of luminance. */
    float *feature;         /* the one at hand */
    float *activity;        /* how much each block counts towards the typical features */
    float *means, *squares; /* of the samples around each block, blurred more and more */
    float *blurring;
    float *luma_near; /* JPEG_FEATURE_NEAR of luminance, kept for the other components */
    float total_activity;
} Weigher;

/* The mean of three by three blocks, in place. */
static void blur(const Weigher *w, float *restrict map) {
    const ptrdiff_t width = w->width, last = width - 1;
    float *restrict sums = w->blurring;
    for (ptrdiff_t y = 0; y < w->height; y++) {
        const float *row = map + y * width;
        const float *above = y ? row - width : row;
        const float *below = y + 1 < w->height ? row + width : row;
        for (ptrdiff_t x = 0; x < width; x++)
            sums[y * width + x] = (above[x] + row[x] + below[x]) * (1.0f / 9);
    }
    /* This runs on from one row into the next. The ends of the rows are put right after it. */
    for (size_t i = 1; i + 1 < w->size; i++) map[i] = sums[i - 1] + sums[i] + sums[i + 1];
    for (size_t at = 0; at < w->size; at += width) {
        map[at] = 2 * sums[at] + sums[at + (last > 0)];
        map[at + last] = 2 * sums[at + last] + sums[at + last - (last > 0)];
    }
}

/* Sixteen partial sums, so that every tier adds in the same order. */
static float dot(const float *a, const float *b, size_t size) {
    float sums[16] = {0}, total = 0;
    size_t i = 0;
    for (; i + 16 <= size; i += 16)
        for (int j = 0; j < 16; j++) sums[j] += a[i + j] * b[i + j];
    for (; i < size; i++) total += a[i] * b[i];
    for (int j = 0; j < 16; j++) total += sums[j];
    return total;
}

static void add_feature(const Weigher *w, int index) {
    JpegBlockMaps *maps = &w->maps[w->component];
    const float *feature = w->feature;
    const float typical = dot(feature, w->activity, w->size) / w->total_activity;
    maps->typical[index] = typical;
    for (int band = 0; band < JPEG_MASKING_BANDS; band++) {
        const float gain = w->recipe->gains[w->component][band][index];
        float *weights = maps->weights[band];
        EACH_BLOCK(w) weights[i] += gain * (feature[i] - typical);
    }
}

static void take_logarithms(const Weigher *w, const float *values, float offset, int index) {
    const float floor = w->recipe->floors[w->component][index] + offset;
    float *feature = w->feature;
    EACH_BLOCK(w) feature[i] = jpeg_rough_log2(MAX(values[i] + floor, LEAST_VALUE));
}

/* An error shows in every window that holds it, and so most of all in the flattest. */
static void add_contrast(const Weigher *w, int index, int blurs) {
    const float floor = w->recipe->floors[w->component][index];
    float *feature = w->feature;
    const float *means = w->means, *squares = w->squares;
    for (int n = 0; n < blurs; n++) {
        blur(w, w->means);
        blur(w, w->squares);
    }
    /* So this takes the harmonic mean of the windows' variances. */
    EACH_BLOCK(w) feature[i] = 1 / MAX(squares[i] - means[i] * means[i] + floor, LEAST_VALUE);
    for (int n = 0; n < blurs; n++) blur(w, feature);
    EACH_BLOCK(w) feature[i] = -jpeg_rough_log2(feature[i]);
    add_feature(w, index);
}

/* Takes a map of another component at this one's blocks. */
static void resample(const Weigher *w, int source, const float *map, float scale) {
    const JpegComponent *from = &w->frame->components[source];
    const JpegComponent *to = &w->frame->components[w->component];
    /* The factors across are powers of two, so shifts multiply and divide by them. */
    int up = bit_length(from->h) - 1, down = bit_length(to->h) - 1;
    for (size_t y = 0; y < (size_t)w->height; y++) {
        const float *row = map + y * from->v / to->v * from->blocks_x;
        float *out = w->feature + y * w->width;
        for (int x = 0; x < w->width; x++) out[x] = row[x << up >> down] * scale;
    }
}

static void add_own_features(const Weigher *w) {
    const JpegBlockMaps maps = w->maps[w->component];
    float *feature = w->feature, *squares = w->squares;
    take_logarithms(w, maps.fine, 0, JPEG_FEATURE_FINE);
    add_feature(w, JPEG_FEATURE_FINE);
    take_logarithms(w, maps.coarse, 0, JPEG_FEATURE_COARSE);
    add_feature(w, JPEG_FEATURE_COARSE);
    EACH_BLOCK(w) feature[i] = maps.coarse[i] + maps.fine[i];
    take_logarithms(w, feature, 0, JPEG_FEATURE_AROUND);
    blur(w, feature);
    add_feature(w, JPEG_FEATURE_AROUND);

    memcpy(w->means, maps.mean, w->size * sizeof(float));
    /* At a quarter of the size, a block keeps its mean and about half of its coarse variance. */
    EACH_BLOCK(w) squares[i] = maps.mean[i] * maps.mean[i] + 0.5f * maps.coarse[i];
    add_contrast(w, JPEG_FEATURE_NEAR, 1);
    if (!w->component) memcpy(w->luma_near, feature, w->size * sizeof(float));
    add_contrast(w, JPEG_FEATURE_WIDE, 2);
}

static void add_color_features(const Weigher *w) {
    resample(w, 0, w->maps[0].mean, 1);
    take_logarithms(w, w->feature, 128, JPEG_FEATURE_DARKNESS); /* the means are centred on zero */
    add_feature(w, JPEG_FEATURE_DARKNESS);
    /* The scales give these about the spread of the logarithms. */
    if (w->component) resample(w, 0, w->luma_near, 1);
    else resample(w, 0, w->maps[0].mean, 1.0f / 32);
    add_feature(w, JPEG_FEATURE_LUMA);
    for (int source = 1; source < w->frame->count; source++) {
        resample(w, source, w->maps[source].mean, 1.0f / 16);
        add_feature(w, JPEG_FEATURE_CB + source - 1);
    }
}

static void weigh_component(Weigher *w) {
    const JpegComponent *c = &w->frame->components[w->component];
    const JpegBlockMaps maps = w->maps[w->component];
    float *activity = w->activity, *ones = w->feature;
    w->width = c->blocks_x;
    w->height = c->blocks_y;
    w->size = jpeg_component_blocks(c);
    EACH_BLOCK(w) {
        activity[i] = FULLY_ACTIVE - HALF_ACTIVE / (HALF_ACTIVE + maps.coarse[i] + maps.fine[i]);
        ones[i] = 1;
    }
    w->total_activity = dot(activity, ones, w->size);
    add_own_features(w);
    add_color_features(w);
}

static Status weigh_blocks(Context *ctx, const JpegFrame *frame, const JpegMasking *recipe,
                           JpegBlockMaps maps[3]) {
    assert(frame->count <= 3);
    assert(frame->components[0].h == frame->max_h && frame->components[0].v == frame->max_v);
    for (int i = 0; i < frame->count; i++) {
        memset(maps[i].weights[0], 0,
               JPEG_MASKING_BANDS * jpeg_component_blocks(&frame->components[i]) * sizeof(float));
        memset(maps[i].typical, 0, sizeof maps[i].typical);
    }
    if (!recipe) return STATUS_OK;
    Weigher w = {frame, recipe, maps};
    float **scratch[] = {&w.feature, &w.activity, &w.means, &w.squares, &w.blurring, &w.luma_near};
    for (int i = 0; i < COUNT_OF(scratch); i++)
        ALLOCATE(ctx, *scratch[i], jpeg_component_blocks(frame->components));
    for (; w.component < frame->count; w.component++) {
        weigh_component(&w);
        TRY(context_poll(ctx));
    }
    for (int i = 0; i < COUNT_OF(scratch); i++) memory_release(ctx, *scratch[i]);
    return STATUS_OK;
}

const JpegMaskingKernels TIERED(jpeg_masking) = {weigh_blocks};
