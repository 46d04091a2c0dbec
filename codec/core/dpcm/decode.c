/* Reads the records of a payload. */
#include "base/threads.h"
#include "dpcm/palette.h"

typedef struct {
    Kind kind;
    Bytes body;
} Record;

static Status take(Context *ctx, Bytes *from, size_t size, Bytes *taken) {
    *taken = (Bytes){from->data, MIN(size, from->size)};
    *from = (Bytes){from->data + taken->size, from->size - taken->size};
    return taken->size == size ? STATUS_OK : dpcm_damaged(ctx, "a record is cut short or missing");
}

static Status take_number(Context *ctx, Bytes *from, size_t size, int *value) {
    Bytes bytes;
    *value = 0;
    TRY(take(ctx, from, size, &bytes));
    memcpy(value, bytes.data, size);
    return STATUS_OK;
}

static Status take_record(Context *ctx, Bytes *from, Kind limit, Record *record) {
    int kind, size;
    TRY(take_number(ctx, from, 1, &kind));
    TRY(take_number(ctx, from, FIELD_BYTES, &size));
    record->kind = kind;
    TRY(take(ctx, from, size, &record->body));
    return kind < (int)limit ? STATUS_OK : dpcm_damaged(ctx, "a record is of an unknown kind");
}

static Status expect_end(Context *ctx, Bytes rest) {
    return rest.size ? dpcm_damaged(ctx, "bytes are left after the last record") : STATUS_OK;
}

static Status split_streams(Context *ctx, Bytes body, int *bound, Bytes streams[STREAMS]) {
    int sizes[STREAMS - 1];
    TRY(take_number(ctx, &body, FIELD_BYTES, bound));
    for (int s = 0; s < STREAMS - 1; s++) TRY(take_number(ctx, &body, FIELD_BYTES, sizes + s));
    for (int s = 0; s < STREAMS - 1; s++) TRY(take(ctx, &body, sizes[s], streams + s));
    streams[STREAMS - 1] = body;
    return STATUS_OK;
}

/* A palette of one entry has no record of indices. */
static Status split_palette(Context *ctx, Record record, int *count, Record *entries,
                            Record *indices) {
    TRY(take_number(ctx, &record.body, FIELD_BYTES, count));
    if (*count < 1 || *count > (record.kind == KIND_COLOURS ? MAX_COLOURS : 1 << 16))
        return dpcm_damaged(ctx, "a palette has an impossible size");
    TRY(take_record(ctx, &record.body, KIND_COARSE_FIT, entries));
    if (*count > 1) TRY(take_record(ctx, &record.body, KIND_LEVELS, indices));
    return expect_end(ctx, record.body);
}

static Status decode_stored(Context *ctx, Bytes body, const Image *image) {
    if (body.size != stored_size(image))
        return dpcm_damaged(ctx, "stored samples do not fit their tile");
    uint32_t window = 0;
    int held = 0;
    for (int y = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++)
            for (int c = 0; c < image->channels; c++) {
                for (; held < image->bits; held += 8) window = window << 8 | *body.data++;
                held -= image->bits;
                set_sample(layer_pixel(image, x, y), c, image->bits > 8,
                           window >> held & image_peak(image));
            }
    return STATUS_OK;
}

static Status decode_samples(Context *ctx, Record record, const Image *image) {
    if (record.kind == KIND_STORED) return decode_stored(ctx, record.body, image);
    if (record.kind == KIND_HUFFMAN)
        return KERNELS(ctx, dpcm_huffman)->decode(ctx, image, record.body);
    Layer layer = {*image, record.kind};
    Bytes streams[STREAMS];
    TRY(split_streams(ctx, record.body, &layer.bound, streams));
    if (layer.bound > image_peak(image) * DPCM_BOUND_UNIT)
        return dpcm_damaged(ctx, "an error bound is above the largest sample");
    layer.repeats = streams[STREAM_REPEATS].size > 0;
    return KERNELS(ctx, dpcm_prediction)->decode(ctx, &layer, streams);
}

static Status decode_palette(Context *ctx, Record record, const Image *image) {
    int count;
    Record entries, indices;
    Palette palette;
    TRY(split_palette(ctx, record, &count, &entries, &indices));
    if (count > 1 && (size_t)count > image_pixels(image) * image->channels)
        return dpcm_damaged(ctx, "a palette is larger than its tile");
    TRY(palette_open(ctx, image, record.kind, count, &palette));
    TRY(decode_samples(ctx, entries, &palette.entries));
    if (count > 1) TRY(decode_samples(ctx, indices, &palette.indices));
    else memset(palette.indices.data, 0, image->height * palette.indices.row_stride);
    TRY(palette_expand(ctx, &palette, image));
    palette_close(ctx, &palette);
    return STATUS_OK;
}

/* Adds all but the parameters. */
static Status count_bytes(Context *ctx, Record record, uint64_t *bytes) {
    int number;
    if (record.kind <= KIND_HUFFMAN) {
        bytes[record.kind == KIND_STORED ? DPCM_STORED : DPCM_HUFFMAN] += record.body.size;
    } else if (record.kind < KIND_LEVELS) {
        Bytes streams[STREAMS];
        TRY(split_streams(ctx, record.body, &number, streams));
        for (int s = 0; s < STREAMS; s++) bytes[DPCM_TOKENS + s] += streams[s].size;
    } else {
        Record entries, indices;
        TRY(split_palette(ctx, record, &number, &entries, &indices));
        bytes[DPCM_PALETTE] += entries.body.size;
        if (number > 1) TRY(count_bytes(ctx, indices, bytes));
    }
    return STATUS_OK;
}

Status dpcm_survey(Context *ctx, const uint8_t *data, size_t size, const Image *shape,
                   uint64_t bytes[DPCM_PARTS]) {
    Bytes rest = {data, size};
    memset(bytes, 0, DPCM_PARTS * sizeof *bytes);
    for (int64_t i = 0, count = dpcm_layer_count(shape); i < count; i++) {
        Record record;
        TRY(take_record(ctx, &rest, KIND_COUNT, &record));
        if (dpcm_is_alpha(shape, i)) bytes[DPCM_ALPHA] += record.body.size;
        else TRY(count_bytes(ctx, record, bytes));
    }
    for (int part = DPCM_TOKENS; part < DPCM_PARTS; part++) size -= bytes[part];
    bytes[DPCM_PARAMETERS] = size;
    return expect_end(ctx, rest);
}

typedef struct {
    Context *ctx;
    const Image *image;
    Record *records;
} Decoding;

static Status decode_job(void *shared, int index, int worker) {
    (void)worker;
    const Decoding *decoding = shared;
    Image layer = dpcm_layer(decoding->image, index);
    Record record = decoding->records[index];
    TRY(context_poll(decoding->ctx));
    return (record.kind < KIND_LEVELS ? decode_samples : decode_palette)(decoding->ctx, record,
                                                                         &layer);
}

Status dpcm_decode(Context *ctx, const uint8_t *data, size_t size, const Image *image) {
    uint64_t bytes[DPCM_PARTS];
    TRY(check_pixel_limit(ctx, image->width, image->height));
    TRY(dpcm_survey(ctx, data, size, image, bytes));
    int count = dpcm_layer_count(image);
    Decoding decoding = {ctx, image};
    Bytes rest = {data, size};
    ALLOCATE(ctx, decoding.records, count);
    for (int i = 0; i < count; i++) TRY(take_record(ctx, &rest, KIND_COUNT, decoding.records + i));
    return run_jobs(ctx, worker_count(ctx, count), count, decode_job, &decoding);
}
