#include "zerotree/coder.h"
#include "zerotree/samples.h"

enum { MAX_COEFFICIENT = (1 << 30) - 1, ROOT_HALF = 11863283 /* with GAIN_BITS fraction bits */ };

static Status read_stream(Coder *coder, const uint8_t *data, size_t size) {
    if (size > 1) {
        coder->stream.decoder = arithmetic_decoder(data + 1, size - 1);
        TRY(code_planes(coder, MIN(data[0], MAX_PLANES), 0));
    }
    release(coder->ctx, coder->forest.states);
    return STATUS_OK;
}

/* Small magnitudes are the more common, so the best guess lies below the middle of the interval
 * that is left: 13/32 of the way up at first, and 15/32 once refined. */
INLINE int32_t reconstruct(const Significant *entry, int scale, bool lossless) {
    int64_t guess = entry->magnitude >> entry->plane == 1 ? 13 : 15;
    int64_t fine = 32 * (int64_t)entry->magnitude + (guess << entry->plane);
    int64_t magnitude = lossless ? fine >> (5 + scale) : (fine * step_eighths(scale) + 128) >> 8;
    magnitude = MIN(magnitude, MAX_COEFFICIENT);
    return (int32_t)(entry->negative ? -magnitude : magnitude);
}

static Status place_coefficients(Coder *coder, const ZerotreeParameters *p, int skipped_levels,
                                 const Plane *planes) {
    const Significant *list = (const Significant *)coder->significant.data;
    for (size_t i = 0; i < significant_count(coder); i++) {
        if (i % (1 << 20) == 0) TRY(context_poll(coder->ctx));
        const Band *band = &coder->forest.bands[list[i].band];
        uint32_t at = list[i].position;
        if (skipped_levels) {
            if (band->level <= skipped_levels && band->orientation != BAND_LL) continue;
            at = at / p->width * planes->stride + at % p->width;
        }
        planes[band->channel].data[at] = reconstruct(&list[i], band->scale, p->lossless);
    }
    release(coder->ctx, coder->significant.data);
    return STATUS_OK;
}

/* Each pass of the 9/7 filter that is not undone leaves a factor of the root of 2. */
static int32_t gain_without(const ZerotreeParameters *p, int skipped_levels) {
    int passes = 0;
    for (int level = 0; p->filter == FILTER_97 && level < skipped_levels; level++)
        passes += (p->width > 1 << level) + (p->height > 1 << level);
    return (passes % 2 ? ROOT_HALF : 1 << GAIN_BITS) >> passes / 2;
}

static Status render(Context *ctx, const ZerotreeParameters *p, Plane *planes, int skipped_levels,
                     const Image *image) {
    for (Plane *plane = planes; plane < planes + p->channels; plane++) {
        if (p->filter == FILTER_BANK)
            TRY(KERNELS(ctx, filter_bank)->inverse(ctx, plane, &p->bank, p->levels));
        else TRY(dwt_inverse(ctx, plane, lifting_of(p), p->levels - skipped_levels, 0));
    }
    int32_t gain = gain_without(p, skipped_levels);
    for (int y = 0; y < image->height; y++) {
        KERNELS(ctx, zerotree_samples)->merge(p, planes, y, gain, image);
        if (y % 64 == 0) TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

static bool fits(const ZerotreeParameters *p, int skipped_levels, const Image *image) {
    return skipped_levels >= 0 && skipped_levels <= (p->filter == FILTER_BANK ? 0 : p->levels) &&
           image->width == low_band_side(p->width, skipped_levels) &&
           image->height == low_band_side(p->height, skipped_levels) &&
           image->channels == p->channels;
}

Status zerotree_decode(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                       size_t size, int skipped_levels, const Image *image) {
    if (!fits(parameters, skipped_levels, image))
        return fail(ctx, STATUS_INVALID, "the output does not have the picture's shape");
    /* All that the size calls for comes first, so that a limit is met before any work is done. */
    Plane planes[ZEROTREE_MAX_CHANNELS];
    for (int c = 0; c < image->channels; c++) {
        planes[c] = (Plane){NULL, image->width, image->height, image->width};
        ALLOCATE_ZEROED(ctx, planes[c].data, image_pixels(image));
    }
    Coder *coder;
    TRY(coder_open(ctx, parameters, &coder));
    TRY(read_stream(coder, data, size));
    TRY(place_coefficients(coder, parameters, skipped_levels, planes));
    return render(ctx, parameters, planes, skipped_levels, image);
}

Status zerotree_count_bits(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                           size_t size, uint64_t bits[PART_COUNT]) {
    Coder *coder;
    TRY(coder_open(ctx, parameters, &coder));
    coder->stream.tally = memset(bits, 0, PART_COUNT * sizeof *bits);
    return read_stream(coder, data, size);
}
