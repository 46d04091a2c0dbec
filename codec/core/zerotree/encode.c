#include "zerotree/coder.h"
#include "zerotree/samples.h"

/* The fields of an IEEE 754 float. */
enum { MANTISSA_BITS = 23, EXPONENT_MASK = 0xFF, EXPONENT_OF_ONE = 127 };

static Status transform(Context *ctx, const ZerotreeParameters *p, const Image *image,
                        Plane *planes) {
    for (int c = 0; c < p->channels; c++) {
        planes[c] = (Plane){NULL, p->width, p->height, p->width};
        ALLOCATE(ctx, planes[c].data, image_pixels(image));
    }
    for (int y = 0; y < p->height; y++) {
        KERNELS(ctx, zerotree_samples)->split(p, image, y, planes);
        if (y % ZEROTREE_ROWS_PER_POLL == 0) TRY(context_poll(ctx));
    }
    for (Plane *plane = planes; plane < planes + p->channels; plane++) {
        if (p->filter == ZEROTREE_FILTER_BANK)
            TRY(KERNELS(ctx, filter_bank)->forward(ctx, plane, &p->bank, p->levels));
        else TRY(dwt_forward(ctx, plane, zerotree_lifting(p), p->levels));
    }
    return STATUS_OK;
}

/* The bit lengths of the magnitudes times `factor`, summed. A float's exponent gives each. */
static int64_t magnitude_bits(const int32_t *row, int width, float factor) {
    int64_t sum = 0;
    for (int x = 0; x < width; x++) {
        union {
            float real;
            int32_t bits;
        } scaled = {(float)row[x] * factor};
        int exponent = (scaled.bits >> MANTISSA_BITS) & EXPONENT_MASK;
        sum += MAX(exponent - EXPONENT_OF_ONE + 1, 0);
    }
    return sum;
}

static double band_factor(const ZerotreeParameters *p, const ZerotreeBand *band) {
    if (p->lossless) return 1 << band->scale;
    return (double)(1 << ZEROTREE_STEP_BITS) / zerotree_step(band->scale);
}

/* Brings all the bands to one scale, and decides how many magnitude bits to send. */
static Status quantize(ZerotreeCoder *coder, const ZerotreeParameters *p, const Plane *planes,
                       double coarseness) {
    int64_t bits = 0;
    for (int i = 0; i < coder->forest.count; i++) {
        const ZerotreeBand *band = &coder->forest.bands[i];
        double factor = band_factor(p, band);
        int width = band->width;
        for (int y = 0; y < band->height; y++) {
            int32_t *row = planes[band->channel].data + band->origin + (size_t)y * p->width;
            for (int x = 0; x < width; x++) row[x] = (int32_t)(row[x] * factor);
            if (coarseness > 1) bits += magnitude_bits(row, width, (float)(1 / coarseness));
        }
        TRY(context_poll(coder->ctx));
    }
    if (coarseness > 1) coder->wanted_bits = MAX(bits, 1);
    return STATUS_OK;
}

/* The stream's first byte is its number of planes. */
static Status write_stream(ZerotreeCoder *coder, const Plane *planes, int passes, size_t budget,
                           Buffer *out) {
    ZerotreeStream *stream = &coder->stream;
    int count;
    TRY(zerotree_forest_attach(coder->ctx, &coder->forest, planes, &count));
    TRY(buffer_append(coder->ctx, out, &(uint8_t){count}, 1));
    stream->encoding = true;
    stream->budget = budget;
    stream->encoder = arithmetic_encoder(coder->ctx, out);
    TRY(zerotree_code_planes(coder, count, MAX(count - passes, 0)));
    if (count && !stream->raw) TRY(arithmetic_finish(&stream->encoder));
    out->size = MIN(out->size, stream->budget);
    return STATUS_OK;
}

Status zerotree_encode(Context *ctx, const ZerotreeParameters *parameters, const Image *image,
                       size_t budget, double coarseness, Buffer *out) {
    assert(image->width == parameters->width && image->height == parameters->height);
    assert(image->channels == parameters->channels && out->size == 0);
    ZerotreeCoder *coder;
    Plane planes[ZEROTREE_MAX_CHANNELS];
    TRY(transform(ctx, parameters, image, planes));
    TRY(zerotree_coder_open(ctx, parameters, &coder));
    TRY(quantize(coder, parameters, planes, coarseness));
    return write_stream(coder, planes, ZEROTREE_MAX_PLANES, budget, out);
}

Status zerotree_trace_ezw(Context *ctx, const Plane *coefficients, int levels, int passes,
                          Buffer *log) {
    assert(levels >= 0 && levels <= ZEROTREE_MAX_LEVELS && passes >= 0);
    ZerotreeParameters parameters = {
        .method = ZEROTREE_EZW,
        .width = coefficients->width,
        .height = coefficients->height,
        .channels = 1,
        .levels = levels,
    };
    ZerotreeCoder *coder;
    Buffer stream = {0};
    TRY(zerotree_coder_open(ctx, &parameters, &coder));
    coder->log = log;
    return write_stream(coder, coefficients, passes, SIZE_MAX, &stream);
}
