#include "zerotree/coder.h"
#include "zerotree/samples.h"

enum {
    MAX_COEFFICIENT =
        (1 << 30) - 1,    /* above any real one; it keeps forged ones inside an int32_t */
    ROOT_HALF = 11863283, /* the root of 1/2, with ZEROTREE_GAIN_BITS fraction bits */
    ENTRIES_PER_POLL = 1 << 20,
};

/* Small magnitudes are the more common, so the best guess lies below the middle of the interval
 * that is left: 13/32 of the way up at first, and 15/32 once refined. */
enum { GUESS_BITS = 5, FIRST_GUESS = 13, REFINED_GUESS = 15 };

/* The stream's first byte is its number of planes. */
static Status read_stream(ZerotreeCoder *coder, const uint8_t *data, size_t size) {
    if (size > 1) {
        int planes = data[0];
        coder->stream.decoder = arithmetic_decoder(data + 1, size - 1);
        TRY(zerotree_code_planes(coder, MIN(planes, ZEROTREE_MAX_PLANES), 0));
    }
    memory_release(coder->ctx, coder->forest.states);
    return STATUS_OK;
}

INLINE int32_t reconstruct(const ZerotreeEntry *entry, int scale, bool lossless) {
    bool refined = (entry->magnitude >> entry->plane) != 1;
    int64_t guess = refined ? REFINED_GUESS : FIRST_GUESS;
    int64_t magnitude = ((int64_t)entry->magnitude << GUESS_BITS) + (guess << entry->plane);
    if (lossless) {
        magnitude >>= GUESS_BITS + scale;
    } else {
        int shift = GUESS_BITS + ZEROTREE_STEP_BITS;
        magnitude = (magnitude * zerotree_step(scale) + (1 << (shift - 1))) >> shift;
    }
    magnitude = MIN(magnitude, MAX_COEFFICIENT);
    return (int32_t)(entry->negative ? -magnitude : magnitude);
}

static Status place_coefficients(ZerotreeCoder *coder, const ZerotreeParameters *p,
                                 int skipped_levels, const Plane *planes) {
    const ZerotreeEntry *list = (const ZerotreeEntry *)coder->significant.data;
    for (size_t i = 0; i < zerotree_significant_count(coder); i++) {
        if (i % ENTRIES_PER_POLL == 0) TRY(context_poll(coder->ctx));
        const ZerotreeBand *band = &coder->forest.bands[list[i].band];
        uint32_t at = list[i].position;
        if (skipped_levels) {
            if (band->level <= skipped_levels && band->orientation != ZEROTREE_LL) continue;
            /* The bands that are left lie at the top left, and fill the smaller planes. */
            at = at / p->width * planes->stride + at % p->width;
        }
        planes[band->channel].data[at] = reconstruct(&list[i], band->scale, p->lossless);
    }
    memory_release(coder->ctx, coder->significant.data);
    return STATUS_OK;
}

/* Each pass of the 9/7 filter that is not undone leaves a factor of the root of 2. */
static int32_t gain_without(const ZerotreeParameters *p, int skipped_levels) {
    int32_t one = 1 << ZEROTREE_GAIN_BITS;
    if (p->filter != ZEROTREE_FILTER_97) return one;
    int passes = 0;
    for (int level = 0; level < skipped_levels; level++) {
        passes += low_band_side(p->width, level) > 1;
        passes += low_band_side(p->height, level) > 1;
    }
    return (passes % 2 ? ROOT_HALF : one) >> (passes / 2);
}

static Status render(Context *ctx, const ZerotreeParameters *p, Plane *planes, int skipped_levels,
                     const Image *image) {
    for (Plane *plane = planes; plane < planes + p->channels; plane++) {
        if (p->filter == ZEROTREE_FILTER_BANK)
            TRY(KERNELS(ctx, filter_bank)->inverse(ctx, plane, &p->bank, p->levels));
        else TRY(dwt_inverse(ctx, plane, zerotree_lifting(p), p->levels - skipped_levels, 0));
    }
    int32_t gain = gain_without(p, skipped_levels);
    for (int y = 0; y < image->height; y++) {
        KERNELS(ctx, zerotree_samples)->merge(p, planes, y, gain, image);
        if (y % ZEROTREE_ROWS_PER_POLL == 0) TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

static bool fits(const ZerotreeParameters *p, int skipped_levels, const Image *image) {
    int skippable = p->filter == ZEROTREE_FILTER_BANK ? 0 : p->levels;
    if (skipped_levels < 0 || skipped_levels > skippable) return false;
    return image->width == low_band_side(p->width, skipped_levels) &&
           image->height == low_band_side(p->height, skipped_levels) &&
           image->channels == p->channels;
}

Status zerotree_decode(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                       size_t size, int skipped_levels, const Image *image) {
    if (!fits(parameters, skipped_levels, image))
        return context_fail(ctx, STATUS_INVALID, "the output does not have the picture's shape");
    /* All that the size calls for comes first, so that a limit is met before any work is done. */
    Plane planes[ZEROTREE_MAX_CHANNELS];
    for (int c = 0; c < image->channels; c++) {
        planes[c] = (Plane){NULL, image->width, image->height, image->width};
        ALLOCATE_ZEROED(ctx, planes[c].data, image_pixels(image));
    }
    ZerotreeCoder *coder;
    TRY(zerotree_coder_open(ctx, parameters, &coder));
    TRY(read_stream(coder, data, size));
    TRY(place_coefficients(coder, parameters, skipped_levels, planes));
    return render(ctx, parameters, planes, skipped_levels, image);
}

Status zerotree_count_bits(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                           size_t size, uint64_t bits[ZEROTREE_PARTS]) {
    ZerotreeCoder *coder;
    TRY(zerotree_coder_open(ctx, parameters, &coder));
    memset(bits, 0, ZEROTREE_PARTS * sizeof *bits);
    coder->stream.part_bits = bits;
    return read_stream(coder, data, size);
}
