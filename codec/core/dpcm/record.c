#include "dpcm/record.h"

Status dpcm_put_field(Context *ctx, Buffer *out, uint32_t value) {
    const uint8_t field[DPCM_FIELD_BYTES] = {value, value >> 8, value >> 16};
    return buffer_append(ctx, out, field, sizeof field);
}

Status dpcm_start_record(Context *ctx, Buffer *out, DpcmKind kind, int references,
                         size_t body_size) {
    TRY(buffer_reserve(ctx, out, DPCM_RECORD_HEADER + body_size));
    out->data[out->size++] = kind | references << DPCM_KIND_BITS;
    return dpcm_put_field(ctx, out, body_size);
}

Status dpcm_damaged(Context *ctx, const char *what) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged dpcm file: %s", what);
}

Status dpcm_cut_short(Context *ctx) {
    return dpcm_damaged(ctx, "a record is cut short or missing");
}

static Status take(Context *ctx, DpcmBytes *from, size_t size, DpcmBytes *taken) {
    *taken = (DpcmBytes){from->data, MIN(size, from->size)};
    from->data += taken->size;
    from->size -= taken->size;
    return taken->size == size ? STATUS_OK : dpcm_cut_short(ctx);
}

static Status take_number(Context *ctx, DpcmBytes *from, size_t size, int *value) {
    DpcmBytes bytes;
    *value = 0;
    TRY(take(ctx, from, size, &bytes));
    for (size_t i = 0; i < bytes.size; i++) *value |= bytes.data[i] << (8 * i);
    return STATUS_OK;
}

static bool kind_takes(DpcmKind kind, int references) {
    bool both = references == (DPCM_FROM_FRAME | DPCM_FROM_BAND);
    switch (kind) {
    case DPCM_KIND_STORED:
    case DPCM_KIND_COLOURS: return !references;
    case DPCM_KIND_HUFFMAN:
    case DPCM_KIND_MEDIAN: return !both;
    case DPCM_KIND_COPY: return references && !both;
    case DPCM_KIND_MOVED: return references & DPCM_FROM_FRAME;
    default: return true;
    }
}

Status dpcm_take_record(Context *ctx, DpcmBytes *from, DpcmAllowed allowed, DpcmRecord *record) {
    int first_byte, size;
    TRY(take_number(ctx, from, 1, &first_byte));
    TRY(take_number(ctx, from, DPCM_FIELD_BYTES, &size));
    TRY(take(ctx, from, size, &record->body));
    record->kind = first_byte % (1 << DPCM_KIND_BITS);
    record->references = first_byte >> DPCM_KIND_BITS;
    if (record->kind > allowed.last_kind || record->references & ~allowed.references ||
        !kind_takes(record->kind, record->references))
        return dpcm_damaged(ctx, "a record is of an unknown kind");
    return STATUS_OK;
}

Status dpcm_expect_end(Context *ctx, DpcmBytes rest) {
    return rest.size ? dpcm_damaged(ctx, "bytes are left after the last record") : STATUS_OK;
}

Status dpcm_split_predicted(Context *ctx, DpcmRecord record, DpcmMethod *method,
                            DpcmBytes streams[DPCM_STREAMS]) {
    assert(record.kind >= DPCM_KIND_MEDIAN && record.kind <= DPCM_KIND_FINE_FIT);
    int bound, sizes[DPCM_STREAM_REPEATS]; /* the repeats are last, and take the rest */
    TRY(take_number(ctx, &record.body, DPCM_FIELD_BYTES, &bound));
    for (int s = 0; s < COUNT_OF(sizes); s++)
        TRY(take_number(ctx, &record.body, DPCM_FIELD_BYTES, sizes + s));
    for (int s = 0; s < COUNT_OF(sizes); s++) TRY(take(ctx, &record.body, sizes[s], streams + s));
    streams[DPCM_STREAM_REPEATS] = record.body;
    *method = (DpcmMethod){record.kind, bound, .repeats = record.body.size > 0};
    return STATUS_OK;
}

Status dpcm_split_palette(Context *ctx, DpcmRecord record, DpcmPaletteRecord *parts) {
    assert(dpcm_is_palette(record.kind));
    int most = record.kind == DPCM_KIND_COLOURS ? DPCM_MAX_COLOURS : DPCM_MAX_LEVELS;
    TRY(take_number(ctx, &record.body, DPCM_FIELD_BYTES, &parts->count));
    if (parts->count < 1 || parts->count > most)
        return dpcm_damaged(ctx, "a palette has an impossible size");
    TRY(dpcm_take_record(ctx, &record.body, (DpcmAllowed){DPCM_KIND_MEDIAN}, &parts->entries));
    DpcmAllowed allowed = {DPCM_KIND_FINE_FIT, record.references};
    if (parts->count > 1) TRY(dpcm_take_record(ctx, &record.body, allowed, &parts->indices));
    return dpcm_expect_end(ctx, record.body);
}

Status dpcm_split_moved(Context *ctx, DpcmRecord record, DpcmRecord *vectors, DpcmRecord *samples) {
    assert(record.kind == DPCM_KIND_MOVED);
    DpcmAllowed allowed = {DPCM_KIND_COPY, record.references};
    TRY(dpcm_take_record(ctx, &record.body, (DpcmAllowed){DPCM_KIND_MEDIAN}, vectors));
    TRY(dpcm_take_record(ctx, &record.body, allowed, samples));
    return dpcm_expect_end(ctx, record.body);
}

Status dpcm_split_nodata(Context *ctx, DpcmRecord record, DpcmNodata *nodata, DpcmRecord *inner) {
    assert(record.kind == DPCM_KIND_LATTICE || record.kind == DPCM_KIND_SNAPPED);
    DpcmAllowed allowed = {DPCM_KIND_MOVED, record.references};
    TRY(take_number(ctx, &record.body, DPCM_FIELD_BYTES, &nodata->max_error));
    TRY(take_number(ctx, &record.body, DPCM_FIELD_BYTES, &nodata->value));
    TRY(dpcm_take_record(ctx, &record.body, allowed, inner));
    return dpcm_expect_end(ctx, record.body);
}

Status dpcm_padded_copy(Context *ctx, DpcmBytes bytes, size_t spare, uint8_t **copy) {
    ALLOCATE(ctx, *copy, bytes.size + spare);
    memcpy(*copy, bytes.data, bytes.size);
    memset(*copy + bytes.size, 0, spare);
    return STATUS_OK;
}
