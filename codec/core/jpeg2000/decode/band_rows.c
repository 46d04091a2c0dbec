#include "jpeg2000/decode/band_rows.h"

Interval jpeg2000_rows_for(const Jpeg2000BandRows *rows, Area samples) {
    const Jpeg2000Band *geometry = rows->band->geometry;
    const Area read =
        dwt_synthesis_band(&rows->component->shape, samples, rows->level, geometry->orientation);
    return jpeg2000_blocks_of(geometry, read).y;
}

static int rows_to_keep(const Jpeg2000BandRows *rows, Area area, int round_rows) {
    int kept = 1;
    for (int top = area.y.start; round_rows && top < area.y.end; top += round_rows) {
        const Area round = {area.x, {top, MIN(top + round_rows, area.y.end)}};
        kept = MAX(kept, interval_length(jpeg2000_rows_for(rows, round)));
    }
    return kept;
}

static Jpeg2000BandRows plan_rows(const Jpeg2000TileComponent *component, int resolution, int b,
                                  int round_rows) {
    const Jpeg2000TileBand *band = &component->resolutions[resolution].bands[b];
    const Jpeg2000Band *geometry = band->geometry;
    const int width = MIN(1 << geometry->block_width_log, area_width(geometry->area));
    const int height = MIN(1 << geometry->block_height_log, area_height(geometry->area));
    /* The last vector of a block can be read whole, and blocks do not compete for cache lines. */
    Jpeg2000BandRows rows = {.component = component,
                             .band = band,
                             .level = component->shape.levels - resolution,
                             .next_row = band->wanted.y.start,
                             .block_words = jpeg2000_block_words(width, height) + LIFTING_VECTOR};
    rows.kept = rows_to_keep(&rows, component->wanted, round_rows);
    return rows;
}

static uint64_t block_count(const Jpeg2000BandRows *rows) {
    return (uint64_t)rows->kept * area_width(rows->band->wanted);
}

/* All words come first, in one allocation: they are aligned, and the system keeps it for the next
 * call rather than making its pages again. */
static Status place_rows(Context *ctx, Jpeg2000Store *store) {
    uint64_t words = 0, blocks = 0;
    for (int i = 0; i < store->band_count; i++) {
        blocks += block_count(&store->bands[i]);
        words += block_count(&store->bands[i]) * store->bands[i].block_words;
    }
    const uint64_t bytes = words * sizeof(uint32_t) + blocks * sizeof(Jpeg2000DecodedBlock);
    if (!store->memory || bytes > store->capacity) {
        memory_release(ctx, store->memory);
        store->capacity = (size_t)MIN(bytes, SIZE_MAX);
        ALLOCATE(ctx, store->memory, store->capacity);
    }
    uint32_t *next_words = (uint32_t *)store->memory;
    Jpeg2000DecodedBlock *next_blocks = (Jpeg2000DecodedBlock *)(next_words + words);
    for (Jpeg2000BandRows *rows = store->bands; rows < store->bands + store->band_count; rows++) {
        rows->words = next_words;
        rows->blocks = next_blocks;
        next_words += block_count(rows) * rows->block_words;
        next_blocks += block_count(rows);
    }
    return STATUS_OK;
}

Status jpeg2000_start_store(Context *ctx, Jpeg2000Store *store, const Jpeg2000Group *group,
                            int round_rows) {
    const Jpeg2000TileComponent *components = group->tile->components + group->first;
    size_t count = 0;
    for (int c = 0; c < group->count; c++)
        count += 1 + DWT_DETAIL_BANDS * components[c].shape.levels;
    if (count > store->band_capacity) {
        memory_release(ctx, store->bands);
        ALLOCATE(ctx, store->bands, count);
        store->band_capacity = count;
    }
    store->tile = group->tile->number;
    store->band_count = 0;
    for (int c = 0; c < group->count; c++) {
        store->first_bands[c] = store->band_count;
        for (int r = 0; r <= components[c].shape.levels; r++)
            for (int b = 0; b < components[c].resolutions[r].geometry.band_count; b++)
                store->bands[store->band_count++] = plan_rows(&components[c], r, b, round_rows);
    }
    return place_rows(ctx, store);
}

void jpeg2000_close_store(Context *ctx, Jpeg2000Store *store) {
    memory_release(ctx, store->bands);
    memory_release(ctx, store->memory);
}

static size_t place_of(const Jpeg2000BandRows *rows, int column, int row) {
    const Area wanted = rows->band->wanted;
    assert(area_holds(wanted, column, row));
    const int kept_row = rows->kept == 1 ? 0 : row % rows->kept;
    return (size_t)kept_row * area_width(wanted) + (column - wanted.x.start);
}

Status jpeg2000_store_block(Jpeg2000BlockDecoder *decoder, int tile, const Jpeg2000BandRows *rows,
                            int column, int row) {
    const Jpeg2000BlockAddress address = {tile, &rows->component->settings, rows->band, column,
                                          row};
    const size_t place = place_of(rows, column, row);
    return jpeg2000_decode_block(decoder, &address, rows->words + place * rows->block_words,
                                 &rows->blocks[place]);
}

static Status decode_row(const Jpeg2000BandReader *reader, Jpeg2000BandRows *rows, int row) {
    enum { BLOCKS_FOR_POLL = 64 };
    const Interval columns = rows->band->wanted.x;
    for (int column = columns.start; column < columns.end; column++) {
        if (column % BLOCKS_FOR_POLL == BLOCKS_FOR_POLL - 1)
            TRY(context_poll(reader->decoder->stream->ctx));
        TRY(jpeg2000_store_block(reader->decoder, reader->tile, rows, column, row));
    }
    rows->next_row = row + 1;
    return STATUS_OK;
}

void jpeg2000_read_band(void *owner, int level, DwtOrientation orientation, int y, Interval columns,
                        int32_t *to) {
    const Jpeg2000BandReader *reader = owner;
    const int coarser_levels = reader->bands[0].level - 1 - level;
    Jpeg2000BandRows *rows =
        &reader->bands[orientation == DWT_LL ? 0
                                             : 1 + DWT_DETAIL_BANDS * coarser_levels + orientation];
    const Jpeg2000Band *geometry = rows->band->geometry;
    if (interval_length(columns) == 0) return;
    const int row = y >> geometry->block_height_log;
    if (UNLIKELY(row >= rows->next_row) &&
        (reader->decoder->stream->ctx->status || decode_row(reader, rows, row) != STATUS_OK)) {
        memset(to, 0, interval_length(columns) * sizeof *to);
        return;
    }
    assert(row >= rows->next_row - rows->kept);
    const int top = MAX(row << geometry->block_height_log, geometry->area.y.start);
    const size_t place = place_of(rows, columns.start >> geometry->block_width_log, row);
    reader->kernels->dequantize(&rows->blocks[place], y - top, columns,
                                rows->component->shape.lifting == LIFTING_53, to);
}
