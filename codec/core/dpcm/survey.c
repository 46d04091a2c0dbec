/* Walks the records of a payload without decoding them. */
#include "dpcm/tiles.h"

/* Adds all but the parameters. */
static Status count_bytes(Context *ctx, DpcmRecord record, uint64_t bytes[DPCM_PARTS]) {
    switch (record.kind) {
    case DPCM_KIND_STORED: bytes[DPCM_STORED] += record.body.size; return STATUS_OK;
    case DPCM_KIND_HUFFMAN: bytes[DPCM_HUFFMAN] += record.body.size; return STATUS_OK;
    case DPCM_KIND_COPY: return dpcm_expect_end(ctx, record.body);
    case DPCM_KIND_LEVELS:
    case DPCM_KIND_COLOURS: {
        DpcmPaletteRecord parts;
        TRY(dpcm_split_palette(ctx, record, &parts));
        bytes[DPCM_PALETTE] += parts.entries.body.size;
        return parts.count > 1 ? count_bytes(ctx, parts.indices, bytes) : STATUS_OK;
    }
    case DPCM_KIND_MOVED: {
        DpcmRecord vectors, samples;
        TRY(dpcm_split_moved(ctx, record, &vectors, &samples));
        bytes[DPCM_MOTION] += vectors.body.size;
        return count_bytes(ctx, samples, bytes);
    }
    case DPCM_KIND_LATTICE:
    case DPCM_KIND_SNAPPED: {
        DpcmNodata nodata;
        DpcmRecord inner;
        TRY(dpcm_split_nodata(ctx, record, &nodata, &inner));
        return count_bytes(ctx, inner, bytes);
    }
    default: {
        _Static_assert(DPCM_TOKENS + DPCM_STREAM_REPEATS == DPCM_REPEATS, "a part for each stream");
        DpcmMethod method;
        DpcmBytes streams[DPCM_STREAMS];
        TRY(dpcm_split_predicted(ctx, record, &method, streams));
        for (int s = 0; s < DPCM_STREAMS; s++) bytes[DPCM_TOKENS + s] += streams[s].size;
        return STATUS_OK;
    }
    }
}

Status dpcm_survey(Context *ctx, const DpcmFile *file, uint64_t bytes[DPCM_PARTS]) {
    memset(bytes, 0, DPCM_PARTS * sizeof *bytes);
    DpcmTileWalk walk;
    TRY(dpcm_walk_start(ctx, file, &walk));
    for (int64_t tile = 0; tile < dpcm_tile_count(walk.tiling); tile++) {
        DpcmRecord records[DPCM_MAX_LAYERS];
        TRY(dpcm_walk_to(ctx, &walk, tile));
        TRY(dpcm_walk_records(ctx, &walk, records));
        TRY(count_bytes(ctx, records[0], bytes));
        if (walk.tiling.layers > 1) bytes[DPCM_ALPHA] += records[DPCM_ALPHA_LAYER].body.size;
    }
    bytes[DPCM_PARAMETERS] = file->payload.size;
    for (int part = DPCM_TOKENS; part < DPCM_PARTS; part++) bytes[DPCM_PARAMETERS] -= bytes[part];
    return STATUS_OK;
}
