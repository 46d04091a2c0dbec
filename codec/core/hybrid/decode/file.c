#include "hybrid/decode/file.h"

enum { FILTERING_BYTES = 3 };

Status hybrid_damaged(Context *ctx, const char *problem) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged hybrid file: %s", problem);
}

static Status ends_before_picture(Context *ctx, const HybridFile *file) {
    if (!file->cut) return hybrid_damaged(ctx, "it is too short for its size");
    return context_fail(ctx, STATUS_TRUNCATED, "the hybrid file ends before any of its picture");
}

Status hybrid_open_file(Context *ctx, HybridFile *file) {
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
    index_start_reading(&stream, ctx, file->model->index_priors[HYBRID_CHROMA], payload->data + at,
                        length);
    hybrid_code_header(&stream, &file->header, hybrid_color_channels(&file->shape));
    if (range_overrun(&stream.decoder)) return hybrid_damaged(ctx, "its header is too short");
    if (!hybrid_header_is_valid(&file->header))
        return hybrid_damaged(ctx, "its tiles are too large");

    /* A few bytes that claim a vast picture are refused before it is allocated. */
    const uint64_t tiles = hybrid_tile_count(&file->header, &file->shape);
    if (tiles >= payload->size - file->index_start) return ends_before_picture(ctx, file);
    if (tiles > HYBRID_MAX_TILES) return hybrid_damaged(ctx, "it has too many tiles");
    file->tiles = (int)tiles;
    return STATUS_OK;
}

Status hybrid_find_streams(Context *ctx, const HybridFile *file, size_t **found) {
    const Payload *payload = &file->payload;
    size_t *starts, at = file->index_start;
    ALLOCATE(ctx, starts, (size_t)file->tiles + 1);
    for (int tile = 0; tile < file->tiles; tile++) {
        uint64_t length;
        TRY(payload_take_varint(ctx, payload, &at, &length));
        starts[tile + 1] = (size_t)MIN(length, payload->size);
    }
    if (at == payload->size) return ends_before_picture(ctx, file);
    starts[0] = at;
    const size_t beyond = payload->size + 1;
    for (int tile = 0; tile < file->tiles; tile++) {
        const size_t length = starts[tile + 1];
        starts[tile + 1] = starts[tile] + MIN(length, beyond - starts[tile]);
        if (length == 0 || (starts[tile + 1] == beyond && !file->cut))
            return hybrid_damaged(ctx, "the length of a tile is wrong");
    }
    if (starts[file->tiles] < payload->size && !hybrid_has_alpha(&file->shape))
        return hybrid_damaged(ctx, "bytes follow its last tile");
    *found = starts;
    return STATUS_OK;
}
