#include "hybrid/decode/file.h"

enum { FILTERING_BYTES = 3 };

Status hybrid_damaged(Context *ctx, const char *problem) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged hybrid file: %s", problem);
}

static Status ends_before_picture(Context *ctx, const HybridFile *file) {
    if (!file->cut) return hybrid_damaged(ctx, "it is too short for its size");
    return context_fail(ctx, STATUS_TRUNCATED, "the hybrid file ends before any of its picture");
}

static Status read_header(Context *ctx, HybridFile *file) {
    const Payload *payload = &file->payload;
    size_t at = FILTERING_BYTES;
    uint64_t length;
    TRY(payload_take_varint(ctx, payload, &at, &length));
    if (at >= payload->size || length >= payload->size - at) return ends_before_picture(ctx, file);
    file->index_start = at + length;
    TRY(payload_fetch(ctx, payload, 0, file->index_start));

    file->filtering = (HybridFiltering){payload->data[0], {payload->data[1], payload->data[2]}};
    if (file->filtering.network > HYBRID_NETWORKS)
        return hybrid_damaged(ctx, "its filter is unknown");
    IndexStream stream;
    index_start_reading(&stream, ctx, file->model->priors[0].indices[HYBRID_CHROMA],
                        payload->data + at, length);
    hybrid_code_header(&stream, &file->header, hybrid_color_channels(&file->shape));
    if (range_overrun(&stream.decoder)) return hybrid_damaged(ctx, "its header is too short");
    if (!hybrid_header_is_valid(&file->header))
        return hybrid_damaged(ctx, "its tiles are too large");
    return STATUS_OK;
}

static Status read_changes(Context *ctx, HybridFile *file) {
    assert(!file->cut);
    const Payload *payload = &file->payload;
    if (payload->size == 0) return ends_before_picture(ctx, file);
    uint8_t bytes[HYBRID_MAX_CHANGE_BYTES] = {0};
    TRY(payload_fetch(ctx, payload, 0, sizeof bytes));
    memcpy(bytes, payload->data, MIN(payload->size, sizeof bytes));
    file->header = file->references->frames[HYBRID_PAST][0]->header;
    file->index_start = hybrid_read_changes(bytes, &file->header);
    return file->index_start < payload->size ? STATUS_OK : ends_before_picture(ctx, file);
}

Status hybrid_open_file(Context *ctx, HybridFile *file) {
    TRY(file->references ? read_changes(ctx, file) : read_header(ctx, file));
    /* A few bytes that claim a vast picture are refused before it is allocated. */
    const uint64_t tiles = hybrid_tile_count(&file->header, &file->shape);
    const size_t lengths = hybrid_implies_last_length(file->references, &file->shape) ? 0 : 1;
    if (tiles + lengths > file->payload.size - file->index_start)
        return ends_before_picture(ctx, file);
    if (tiles > HYBRID_MAX_TILES) return hybrid_damaged(ctx, "it has too many tiles");
    file->tiles = (int)tiles;
    return STATUS_OK;
}

Status hybrid_find_streams(Context *ctx, const HybridFile *file, size_t **found) {
    const Payload *payload = &file->payload;
    size_t *starts, at = file->index_start;
    ALLOCATE(ctx, starts, (size_t)file->tiles + 1);
    const int given = file->tiles - hybrid_implies_last_length(file->references, &file->shape);
    for (int tile = 0; tile < given; tile++) {
        uint64_t length;
        TRY(payload_take_varint(ctx, payload, &at, &length));
        starts[tile + 1] = (size_t)MIN(length, payload->size);
    }
    if (at == payload->size) return ends_before_picture(ctx, file);
    starts[0] = at;
    const size_t beyond = payload->size + 1;
    for (int tile = 0; tile < file->tiles; tile++) {
        const size_t length = tile < given ? starts[tile + 1] : payload->size - starts[tile];
        starts[tile + 1] = starts[tile] + MIN(length, beyond - starts[tile]);
        if (length == 0 || (starts[tile + 1] == beyond && !file->cut))
            return hybrid_damaged(ctx, "the length of a tile is wrong");
    }
    if (starts[file->tiles] < payload->size && !hybrid_has_alpha(&file->shape))
        return hybrid_damaged(ctx, "bytes follow its last tile");
    *found = starts;
    return STATUS_OK;
}
