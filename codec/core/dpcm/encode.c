/* Tries the kinds of record that may suit each layer, and keeps the smallest. */
#include "base/threads.h"
#include "dpcm/palette.h"
#include "dpcm/repeats.h"
#include "entropy/bits.h"

static const Kind PREDICTORS[] = {KIND_MEDIAN, KIND_COARSE_FIT, KIND_FINE_FIT}; /* by effort */

/* The repeats_estimate from which repeats are tried. Below it they gain too little for the time. */
enum { REPEATS_WORTH_TRYING = 35 };

static Status put_field(Context *ctx, Buffer *out, uint32_t value) {
    return buffer_append(ctx, out, &value, FIELD_BYTES);
}

static Status start_record(Context *ctx, Buffer *out, Kind kind, size_t size) {
    uint32_t header = kind | size << 8;
    TRY(buffer_reserve(ctx, out, RECORD_HEADER + size));
    return buffer_append(ctx, out, &header, RECORD_HEADER);
}

/* `best` may be empty. The other is released. */
static void keep_smaller(Context *ctx, Buffer *best, Buffer candidate) {
    bool better = !best->size || candidate.size < best->size;
    release(ctx, better ? best->data : candidate.data);
    if (better) *best = candidate;
}

static Status try_stored(Context *ctx, const Image *image, Buffer *best) {
    size_t size = stored_size(image);
    if (best->size && best->size <= RECORD_HEADER + size) return STATUS_OK;
    Buffer record = {0};
    TRY(start_record(ctx, &record, KIND_STORED, size));
    BitWriter writer = {.at = record.data + record.size};
    for (int y = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++)
            for (int c = 0; c < image->channels; c++)
                bits_put(&writer, get_sample(layer_pixel(image, x, y), c, image->bits > 8),
                         image->bits);
    record.size += size;
    keep_smaller(ctx, best, record);
    return STATUS_OK;
}

static Status try_prediction(Context *ctx, Layer layer, Buffer *best) {
    Buffer streams[STREAMS] = {0}, record = {0};
    TRY(KERNELS(ctx, dpcm_prediction)->encode(ctx, &layer, streams));
    size_t size = FIELD_BYTES * STREAMS;
    for (int s = 0; s < STREAMS; s++) size += streams[s].size;
    TRY(start_record(ctx, &record, layer.kind, size));
    TRY(put_field(ctx, &record, layer.bound));
    for (int s = 0; s < STREAMS - 1; s++) TRY(put_field(ctx, &record, streams[s].size));
    for (int s = 0; s < STREAMS; s++) {
        if (streams[s].size) TRY(buffer_append(ctx, &record, streams[s].data, streams[s].size));
        release(ctx, streams[s].data);
    }
    keep_smaller(ctx, best, record);
    return STATUS_OK;
}

static Status try_huffman(Context *ctx, const Image *image, Buffer *best) {
    Buffer body = {0}, record = {0};
    TRY(KERNELS(ctx, dpcm_huffman)->encode(ctx, image, &body));
    TRY(start_record(ctx, &record, KIND_HUFFMAN, body.size));
    TRY(buffer_append(ctx, &record, body.data, body.size));
    release(ctx, body.data);
    keep_smaller(ctx, best, record);
    return STATUS_OK;
}

static Status try_quickly(Context *ctx, const Image *image, int bound, Buffer *best) {
    if (!bound) {
        TRY(try_huffman(ctx, image, best));
        /* A code takes at least a bit, which is too much for a very smooth layer. */
        if (8 * best->size > image_pixels(image) * image->channels * 3 / 2) return STATUS_OK;
    }
    return try_prediction(ctx, (Layer){*image, KIND_MEDIAN, bound}, best);
}

static Status try_predictions(Context *ctx, const Image *image, DpcmEffort effort, int bound,
                              Buffer *best) {
    bool repeats = repeats_estimate(image) >= REPEATS_WORTH_TRYING;
    if (effort == DPCM_FAST && !repeats) return try_quickly(ctx, image, bound, best);
    if (effort != DPCM_FAST)
        TRY(try_prediction(ctx, (Layer){*image, PREDICTORS[effort], bound}, best));
    /* Deep images can be so smooth that fitting to wider blocks wins. */
    if (effort == DPCM_BEST && image->bits > 8)
        TRY(try_prediction(ctx, (Layer){*image, KIND_COARSE_FIT, bound}, best));
    if (!repeats) return STATUS_OK;
    TRY(try_prediction(ctx, (Layer){*image, PREDICTORS[effort], bound, true}, best));
    /* Sharp edges suit the median, and errors can spoil repeats. */
    if (effort != DPCM_FAST || bound)
        TRY(try_prediction(ctx, (Layer){*image, KIND_MEDIAN, 0, true}, best));
    return STATUS_OK;
}

/* Closes the palette. */
static Status try_palette(Context *ctx, Kind kind, Palette *palette, DpcmEffort effort,
                          Buffer *best) {
    Buffer entries = {0}, indices = {0}, record = {0};
    int count = palette->entries.width;
    TRY(try_prediction(ctx, (Layer){palette->entries, KIND_MEDIAN}, &entries));
    TRY(try_stored(ctx, &palette->entries, &entries));
    if (count > 1) {
        TRY(try_predictions(ctx, &palette->indices, effort, 0, &indices));
        /* Neighbours in the list may be far apart in colour, which leaves more to the guesses. */
        if (kind == KIND_COLOURS && effort != DPCM_FAST)
            TRY(try_prediction(ctx, (Layer){palette->indices, PREDICTORS[effort], 0, true},
                               &indices));
        TRY(try_stored(ctx, &palette->indices, &indices));
    }
    TRY(start_record(ctx, &record, kind, FIELD_BYTES + entries.size + indices.size));
    TRY(put_field(ctx, &record, count));
    TRY(buffer_append(ctx, &record, entries.data, entries.size));
    if (count > 1) TRY(buffer_append(ctx, &record, indices.data, indices.size));
    release(ctx, entries.data);
    release(ctx, indices.data);
    palette_close(ctx, palette);
    keep_smaller(ctx, best, record);
    return STATUS_OK;
}

static Status encode_layer(Context *ctx, const Image *image, DpcmEffort effort, int bound,
                           Buffer *best) {
    Palette palette = {0};
    if (image->channels > 1) TRY(palette_of_colours(ctx, image, &palette));
    Kind kind = palette.entries.data ? KIND_COLOURS : KIND_LEVELS;
    if (kind == KIND_LEVELS) TRY(palette_of_levels(ctx, image, &palette));
    int count = palette.entries.width;
    if (count) TRY(try_palette(ctx, kind, &palette, effort, best));
    if (count != 1) TRY(try_predictions(ctx, image, effort, bound, best));
    return try_stored(ctx, image, best);
}

typedef struct {
    Context *ctx;
    const Image *image;
    DpcmEffort effort;
    int bound;
    Buffer *records;
} Encoding;

static Status encode_job(void *shared, int index, int worker) {
    (void)worker;
    const Encoding *encoding = shared;
    Image layer = dpcm_layer(encoding->image, index);
    int bound = dpcm_is_alpha(encoding->image, index) ? 0 : encoding->bound;
    return encode_layer(encoding->ctx, &layer, encoding->effort, bound, encoding->records + index);
}

Status dpcm_encode(Context *ctx, const Image *image, DpcmEffort effort, int bound, Buffer *out) {
    int count = dpcm_layer_count(image);
    Encoding encoding = {ctx, image, effort, clamp(bound, 0, image_peak(image) * DPCM_BOUND_UNIT)};
    ALLOCATE_ZEROED(ctx, encoding.records, count);
    TRY(run_jobs(ctx, worker_count(ctx, count), count, encode_job, &encoding));
    size_t size = 0;
    for (int i = 0; i < count; i++) size += encoding.records[i].size;
    TRY(buffer_reserve(ctx, out, size));
    for (int i = 0; i < count; i++) {
        TRY(buffer_append(ctx, out, encoding.records[i].data, encoding.records[i].size));
        release(ctx, encoding.records[i].data);
    }
    return STATUS_OK;
}
