#include "cdc/header.h"

#include <inttypes.h>

#include "cdc/coders.h"
#include "cdc/cursor.h"
#include "cdc/groups.h"

static Status refuse_cut_header(Context *ctx, const CdcFile *file) {
    return context_fail(ctx, STATUS_TRUNCATED,
                        "the .cdc file ends at byte %" PRIu64 ", inside its header",
                        file->source.size);
}

static Status refuse_damage(Context *ctx, const char *problem) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged .cdc file: its header %s", problem);
}

static Status take_coder(Context *ctx, CdcCursor *cursor, CdcFile *file) {
    int id = cdc_take_byte(cursor);
    file->coder = cdc_coder_with_id(id);
    if (file->coder) return STATUS_OK;
    return context_fail(ctx, STATUS_CORRUPT, "the file has coder %d" CDC_TOO_NEW, id);
}

static Status refuse_layout(Context *ctx, const CdcFile *file, int layout) {
    return context_fail(ctx, STATUS_CORRUPT, "the file has %s model %d and layout %d" CDC_TOO_NEW,
                        file->coder->name, file->only_layer.model, layout);
}

static Status set_size(Context *ctx, uint64_t width, uint64_t height, Image *shape) {
    TRY(context_check_pixels(ctx, width, height));
    if (!width || !height || width > IMAGE_MAX_SIDE || height > IMAGE_MAX_SIDE)
        return context_fail(ctx, STATUS_CORRUPT,
                            "damaged .cdc file: its size is %" PRIu64 "x%" PRIu64, width, height);
    shape->width = (int)width;
    shape->height = (int)height;
    return STATUS_OK;
}

/* For a file with no table, whose one payload follows the header. */
static Status set_only_layer(Context *ctx, CdcFile *file, uint64_t offset, uint64_t size) {
    CdcLayer *layer = &file->only_layer;
    *layer = (CdcLayer){layer->model, .offset = offset, .size = size};
    file->group = (CdcGroup){.frames = 1, .end = offset + size, .layers = layer};
    file->frames = file->group_count = 1;
    file->stated_size = offset + size;
    if (!file->coder->check_parameters) return STATUS_OK;
    CdcStream stream = {file->coder, layer->model, file->shape, file->parameters};
    return file->coder->check_parameters(ctx, &stream);
}

/* ---- version 1 ---- */

static void take_three_records(CdcCursor *cursor, CdcFile *file) {
    size_t start = cursor->at;
    file->records = file->first_records;
    for (int tag = CDC_TAG_ICC; tag <= CDC_TAG_XMP; tag++) {
        CdcBytes bytes = cdc_take_counted_bytes(cursor);
        if (bytes.size) file->records[file->record_count++] = (CdcRecord){tag, bytes};
    }
    file->metadata_size = cursor->at - start;
}

static Status open_version_1(Context *ctx, CdcFile *file) {
    /* One checksum covers the payload, so no part of the file is of use without the rest. */
    CdcView whole;
    TRY(cdc_view_read(ctx, &file->source, 0, file->source.size, &whole));
    file->source = (CdcSource){whole.bytes.size, whole.bytes.data};

    CdcCursor cursor = {whole.bytes, CDC_PREFIX_BYTES};
    if (!cdc_cursor_left(&cursor)) return refuse_cut_header(ctx, file);
    TRY(take_coder(ctx, &cursor, file));
    const CdcCoder *coder = file->coder;
    file->only_layer.model = cdc_take_byte(&cursor);
    int layout = cdc_take_byte(&cursor);
    if (file->only_layer.model >= coder->models || layout & CDC_V1_RESERVED)
        return refuse_layout(ctx, file, layout);
    file->shape.bits = (layout & CDC_LAYOUT_BITS_MASK) + 1;
    file->shape.channels = ((layout & CDC_V1_CHANNELS_MASK) >> CDC_V1_CHANNELS_SHIFT) + 1;

    uint64_t width = cdc_take_varint(&cursor), height = cdc_take_varint(&cursor), size = 0;
    if (layout & CDC_V1_HAS_METADATA) take_three_records(&cursor, file);
    if (coder->embedded) file->parameters = cdc_take_counted_bytes(&cursor);
    else size = cdc_take_varint(&cursor);
    size_t covered = cursor.at;
    uint32_t checksum = cdc_take_u32(&cursor);
    if (cursor.overran) return refuse_cut_header(ctx, file);
    if (cursor.number_too_long) return refuse_damage(ctx, "has a number that is too long");
    if (!cdc_checksum_is(checksum, whole.bytes.data, covered))
        return refuse_damage(ctx, "fails its checksum");
    TRY(set_size(ctx, width, height, &file->shape));
    if (coder->embedded) return set_only_layer(ctx, file, cursor.at, cdc_cursor_left(&cursor));

    TRY(set_only_layer(ctx, file, cursor.at, size));
    file->stated_size += CDC_CHECKSUM_BYTES;
    cdc_take_bytes(&cursor, size);
    file->only_piece = (CdcPiece){size, cdc_take_u32(&cursor)};
    if (cursor.overran) file->flaw = STATUS_TRUNCATED;
    else file->only_layer.pieces = &file->only_piece, file->only_layer.piece_count = 1;
    return STATUS_OK;
}

/* ---- version 2 ---- */

static Status take_records(Context *ctx, CdcCursor *cursor, CdcFile *file) {
    /* Tags rise and stay below the first vital one, which bounds their count. */
    if (cdc_cursor_left(cursor)) ALLOCATE(ctx, file->records, CDC_FIRST_VITAL_TAG);
    for (int previous = 0; cdc_cursor_left(cursor);) {
        size_t start = cursor->at;
        int tag = cdc_take_byte(cursor);
        if (tag >= CDC_FIRST_VITAL_TAG)
            return context_fail(ctx, STATUS_CORRUPT, "the file has record %d" CDC_TOO_NEW, tag);
        if (tag <= previous) return refuse_damage(ctx, "has records out of order");
        file->records[file->record_count++] = (CdcRecord){tag, cdc_take_counted_bytes(cursor)};
        if (tag < CDC_FIRST_TIMING_TAG) file->metadata_size += cursor->at - start;
        previous = tag;
    }
    return STATUS_OK;
}

static Status open_version_2(Context *ctx, CdcFile *file) {
    CdcBlock header; /* stays open, for the records point into it */
    TRY(cdc_block_read(ctx, &file->source, CDC_PREFIX_BYTES, &header));
    if (header.flaw == STATUS_TRUNCATED) return refuse_cut_header(ctx, file);
    if (header.flaw) return refuse_damage(ctx, "fails its checksum");

    CdcCursor cursor = {header.body};
    TRY(take_coder(ctx, &cursor, file));
    const CdcCoder *coder = file->coder;
    int layout = cdc_take_byte(&cursor);
    uint64_t width = cdc_take_varint(&cursor), height = cdc_take_varint(&cursor);
    uint64_t channels = cdc_take_varint(&cursor);
    if (coder->embedded) {
        file->only_layer.model = cdc_take_byte(&cursor);
        file->parameters = cdc_take_counted_bytes(&cursor);
    }
    int unknown = CDC_V2_RESERVED | (coder->embedded ? CDC_V2_BANDS : 0);
    if (file->only_layer.model >= coder->models || layout & unknown)
        return refuse_layout(ctx, file, layout);
    TRY(take_records(ctx, &cursor, file));
    if (cdc_cursor_failed(&cursor)) return refuse_damage(ctx, "ends inside a field");

    file->is_signed = layout & CDC_V2_SIGNED;
    file->has_bands = layout & CDC_V2_BANDS;
    if (!channels || channels > (file->has_bands ? CDC_MAX_BANDS : IMAGE_MAX_CHANNELS))
        return refuse_damage(ctx, "has an impossible count of channels");
    file->shape.channels = (int)channels;
    file->shape.bits = (layout & CDC_LAYOUT_BITS_MASK) + 1;
    TRY(set_size(ctx, width, height, &file->shape));
    if (coder->embedded)
        return set_only_layer(ctx, file, header.end, file->source.size - header.end);
    return cdc_find_groups(ctx, file, header.end);
}

Status cdc_open(Context *ctx, const CdcSource *source, CdcFile *file) {
    *file = (CdcFile){.source = *source, .reference.frame = -1};
    CdcView prefix;
    TRY(cdc_view_read(ctx, source, 0, MIN(source->size, CDC_PREFIX_BYTES), &prefix));
    CdcCursor cursor = {prefix.bytes};
    CdcBytes signature = cdc_take_bytes(&cursor, CDC_SIGNATURE_BYTES);
    if (signature.size && memcmp(signature.data, CDC_SIGNATURE, CDC_SIGNATURE_BYTES) != 0)
        return context_fail(ctx, STATUS_CORRUPT, "not a .cdc file");
    file->version = cdc_take_byte(&cursor);
    cdc_view_close(ctx, &prefix);
    if (cursor.overran) return refuse_cut_header(ctx, file);
    if (file->version == 1) return open_version_1(ctx, file);
    if (file->version == 2) return open_version_2(ctx, file);
    return context_fail(ctx, STATUS_CORRUPT, "the file has format version %d" CDC_TOO_NEW,
                        file->version);
}
