#include "jpeg2000/decode/packet_header.h"

#include "jpeg2000/ebcot/ebcot.h"

enum {
    FIRST_LENGTH_BITS = 3, /* B.10.7.1 */
    MOST_LENGTH_BITS = 32,
    /* Those of a band (E-2), and those of a region of interest. */
    MOST_PLANES = 37 + 255,
    MOST_PASSES = EBCOT_PLANE_PASSES * MOST_PLANES,
};

/* An HT block begins with any number of passes that only hold a place. Until a length follows
 * them, a mixed stream has not told which coder the block uses. */
typedef enum { UNSEEN, PLACEHOLDERS, HT, EBCOT } Stage;

typedef struct {
    uint16_t zero_planes, passes;
    uint8_t length_bits; /* Lblock */
    uint8_t stage;
} BlockState;

typedef struct {
    Area blocks;
    Jpeg2000TagNode *inclusion, *zero_planes;
    BlockState *states;
} PrecinctBand;

struct Jpeg2000Precinct {
    PrecinctBand bands[DWT_DETAIL_BANDS];
};

static Status open_precinct(Jpeg2000HeaderReader *reader, const Jpeg2000Resolution *resolution,
                            int index, Jpeg2000Precinct **precinct) {
    Context *ctx = reader->stream->ctx;
    JPEG2000_TAKE(ctx, &reader->arena, *precinct, 1);
    for (int b = 0; b < resolution->band_count; b++) {
        PrecinctBand *band = &(*precinct)->bands[b];
        band->blocks = jpeg2000_precinct_blocks(resolution, &resolution->bands[b], index);
        const size_t count = area_size(band->blocks);
        if (!count) continue;
        TRY(jpeg2000_spend_work(reader->stream, count, JPEG2000_BLOCK_WORK, "code blocks"));
        const int nodes = jpeg2000_tag_nodes(area_width(band->blocks), area_height(band->blocks));
        JPEG2000_TAKE(ctx, &reader->arena, band->inclusion, nodes);
        JPEG2000_TAKE(ctx, &reader->arena, band->zero_planes, nodes);
        JPEG2000_TAKE(ctx, &reader->arena, band->states, count);
    }
    return STATUS_OK;
}

/* Table B.4. */
static int take_pass_count(Jpeg2000Bits *bits) {
    static const uint8_t WIDTHS[] = {1, 1, 2, 5, 7};
    int count = 1;
    for (int i = 0; i < COUNT_OF(WIDTHS); i++) {
        const int more = (int)jpeg2000_take_bits(bits, WIDTHS[i]);
        count += more;
        if (more < (1 << WIDTHS[i]) - 1) break;
    }
    return count;
}

/* Some passes of one segment, and their bytes. */
typedef struct {
    int passes;
    uint64_t size;
} Run;

/* B-19. */
static int length_bits(const BlockState *state, int passes) {
    return state->length_bits + bit_length((uint32_t)passes) - 1;
}

static Run take_run(Jpeg2000Bits *bits, const BlockState *state, int passes) {
    return (Run){passes, jpeg2000_take_bits(bits, length_bits(state, passes))};
}

/* The length is that of a first cleanup pass, with the placeholders before it, if it is not 0 and a
 * mixed stream marks it by a leading zero. Otherwise it goes on, to stand for all the passes. */
static Run take_first_run(Jpeg2000HeaderReader *reader, BlockState *state, int passes,
                          bool is_mixed) {
    const int to_cleanup = passes - (state->passes + passes - 1) % EBCOT_PLANE_PASSES;
    Run run = {0};
    int width = 0;
    if (to_cleanup > 0) {
        run = take_run(reader->bits, state, to_cleanup);
        width = length_bits(state, to_cleanup);
        const bool is_marked =
            state->length_bits > FIRST_LENGTH_BITS && run.size > 1 && run.size >> (width - 1) == 0;
        if (is_mixed ? is_marked : run.size > 0) {
            state->stage = HT;
            return run;
        }
    }
    const int more = length_bits(state, passes) - width;
    run = (Run){passes, run.size << more | jpeg2000_take_bits(reader->bits, more)};
    if (run.size > 0) {
        state->stage = EBCOT;
        reader->is_damaged |= !is_mixed;
    }
    return run;
}

/* The most passes that share a segment with the block's next. In HT, a cleanup pass is alone. */
static int segment_passes(const BlockState *state, unsigned style) {
    if (state->stage == HT) return state->passes % EBCOT_PLANE_PASSES == 1 ? 2 : 1;
    const bool is_one_segment = !(style & (JPEG2000_BYPASS | JPEG2000_TERMINATE_ALL));
    return is_one_segment ? MOST_PASSES : ebcot_segment_passes(style, state->passes);
}

static Status take_runs(Jpeg2000HeaderReader *reader, BlockState *state, unsigned style,
                        Jpeg2000Promise *promise) {
    int passes = take_pass_count(reader->bits);
    while (state->length_bits <= MOST_LENGTH_BITS && jpeg2000_take_bit(reader->bits))
        state->length_bits++;
    reader->is_damaged |=
        state->length_bits > MOST_LENGTH_BITS || state->passes + passes > MOST_PASSES;
    while (passes > 0 && !reader->is_damaged) {
        const Run run =
            state->stage == PLACEHOLDERS
                ? take_first_run(reader, state, passes, style & JPEG2000_MIXED)
                : take_run(reader->bits, state,
                           MIN(passes, segment_passes(state, jpeg2000_ebcot_style(style))));
        reader->is_damaged |= run.size > UINT32_MAX;
        promise->piece = (Jpeg2000Piece){.size = (uint32_t)run.size,
                                         .first_pass = state->passes,
                                         .passes = (uint16_t)run.passes,
                                         .zero_planes = state->zero_planes,
                                         .is_ht = state->stage != EBCOT};
        TRY(buffer_append(reader->stream->ctx, &reader->promises, promise, sizeof *promise));
        state->passes += run.passes;
        passes -= run.passes;
    }
    return STATUS_OK;
}

/* B.10.4 and B.10.5. */
static bool take_inclusion(Jpeg2000HeaderReader *reader, const PrecinctBand *band, int column,
                           int row, int layer, unsigned style, BlockState *state) {
    if (state->stage != UNSEEN) return jpeg2000_take_bit(reader->bits);
    int path[JPEG2000_MAX_TAG_DEPTH];
    const int depth =
        jpeg2000_tag_path(area_width(band->blocks), area_height(band->blocks),
                          column - band->blocks.x.start, row - band->blocks.y.start, path);
    if (jpeg2000_take_tag(reader->bits, band->inclusion, path, depth, layer + 1) > layer)
        return false;
    const int zero_planes =
        jpeg2000_take_tag(reader->bits, band->zero_planes, path, depth, MOST_PLANES);
    reader->is_damaged |= zero_planes == MOST_PLANES;
    *state = (BlockState){(uint16_t)zero_planes, 0, FIRST_LENGTH_BITS,
                          style & JPEG2000_HT ? PLACEHOLDERS : EBCOT};
    return true;
}

static Status read_band(Jpeg2000HeaderReader *reader, const PrecinctBand *share,
                        const Jpeg2000TileBand *band, int layer, unsigned style) {
    TRY(jpeg2000_spend_work(reader->stream, area_size(share->blocks), 1, "code blocks"));
    BlockState *state = share->states;
    for (int row = share->blocks.y.start; row < share->blocks.y.end; row++) {
        for (int column = share->blocks.x.start; column < share->blocks.x.end; column++, state++) {
            if (reader->is_damaged || reader->bits->ran_out) return STATUS_OK;
            if (!take_inclusion(reader, share, column, row, layer, style, state)) continue;
            Jpeg2000Promise promise = {0};
            if (area_holds(band->wanted, column, row)) {
                promise.newest = &band->newest[area_index(band->wanted, column, row)];
                promise.samples = (int)area_size(jpeg2000_block_area(band->geometry, column, row));
            }
            TRY(take_runs(reader, state, style, &promise));
        }
    }
    return STATUS_OK;
}

Status jpeg2000_read_packet_header(Jpeg2000HeaderReader *reader, const Jpeg2000Tile *tile,
                                   const Jpeg2000Place *place, Jpeg2000Precinct **precinct) {
    const Jpeg2000TileComponent *component = &tile->components[place->component];
    const Jpeg2000TileResolution *resolution = &component->resolutions[place->resolution];
    reader->promises.size = 0;
    if (jpeg2000_take_bit(reader->bits)) {
        if (!*precinct) TRY(open_precinct(reader, &resolution->geometry, place->index, precinct));
        for (int b = 0; b < resolution->geometry.band_count; b++)
            TRY(read_band(reader, &(*precinct)->bands[b], &resolution->bands[b], place->next_layer,
                          component->settings.coding->style));
    }
    jpeg2000_end_bits(reader->bits);
    return reader->stream->ctx->status;
}
