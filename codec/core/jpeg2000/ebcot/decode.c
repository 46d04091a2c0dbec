/* Takes a block through its segments and passes, and looks for damage. */
#include "base/memory.h"
#include "jpeg2000/ebcot/decoder.h"

enum { SEGMENTATION_SYMBOL = 0xA, SEGMENTATION_BITS = 4 }; /* D.5 */

static void find_later_cells(EbcotDecoder *d, int cell) {
    int row = cell % EBCOT_ROWS, top = cell - row;
    uint64_t two_columns = EBCOT_FIRST_COLUMN << EBCOT_ROWS | EBCOT_FIRST_COLUMN;
    uint64_t three_rows = EBCOT_TOP_ROW * (7 << row >> 1 & EBCOT_FIRST_COLUMN);
    d->close_after[cell] = two_columns << top & ~(uint64_t)1 << cell;
    d->touching_after[cell] = d->close_after[cell] & three_rows;
}

Status ebcot_new_decoder(Context *ctx, EbcotDecoder **decoder) {
    EbcotDecoder *d;
    ALLOCATE(ctx, d, 1);
    d->kernels = KERNELS(ctx, ebcot_decoding);
    for (int orientation = 0; orientation < EBCOT_ORIENTATIONS; orientation++)
        for (int i = 0; i < EBCOT_NEIGHBOURHOODS; i++)
            d->contexts_by_orientation[orientation][i] = ebcot_significance_context(orientation, i);
    for (int i = 0; i < EBCOT_LEANINGS; i++) {
        d->sign_contexts[i] = ebcot_sign_context(i);
        d->sign_flips[i] = ebcot_sign_flips(i);
    }
    for (int i = 0; i < EBCOT_GROUP; i++) find_later_cells(d, i);
    *decoder = d;
    return STATUS_OK;
}

/* In a causal block no stripe sees the one below it (D.7). */
static void set_reach(EbcotReach *reach, int row, int pitch, bool causal) {
    const int last = EBCOT_ROWS - 1;
    uint32_t level = 1u << 8 * row, next_to = level << 8 | level >> 8;
    uint32_t outer = row == last ? 1 : row == 0 && !causal ? 1u << 8 * last : 0;
    reach->middle[row] = next_to * EBCOT_DOWN;
    reach->sides[row] = next_to * EBCOT_DIAGONAL + level * EBCOT_ACROSS;
    reach->outer_middle[row] = outer * EBCOT_DOWN;
    reach->outer_sides[row] = outer * EBCOT_DIAGONAL;
    reach->outer[row] = row == last ? pitch : -pitch;
    /* A sample has no more use for its own leaning, which can take what goes to no other. */
    reach->above[row] = row > 0 ? -1 : causal ? 0 : last - pitch;
    reach->below[row] = row < last ? 1 : pitch - last;
}

static void list_groups(EbcotDecoder *d, const EbcotGrid *grid) {
    d->group_count = 0;
    for (int y = 0; y < grid->height; y += EBCOT_ROWS) {
        uint64_t rows = EBCOT_TOP_ROW * ((1 << MIN(grid->height - y, EBCOT_ROWS)) - 1);
        for (int x = 0; x < grid->width; x += EBCOT_GROUP_COLUMNS) {
            int missing = MAX(x + EBCOT_GROUP_COLUMNS - grid->width, 0);
            uint64_t samples = rows >> EBCOT_ROWS * missing;
            d->groups[d->group_count++] = (EbcotGroup){.samples = samples,
                                                       .insignificant = samples,
                                                       .cell = ebcot_cell(grid, x, y),
                                                       .word = y * grid->stride + x};
        }
    }
}

static void start_block(EbcotDecoder *d, const Jpeg2000BlockShape *shape, uint32_t *words) {
    EbcotGrid grid = ebcot_grid(shape);
    d->words = words;
    memset(words, 0, sizeof *words * grid.stride * grid.height);
    memset(d->cells, 0, grid.cells);
    memset(d->cells + EBCOT_MAX_CELLS, EBCOT_NO_LEANING, grid.cells);
    /* A column of under four rows is never a run (D.3.4), so it must not look empty. */
    if (grid.height % EBCOT_ROWS)
        for (int x = 0; x < grid.width; x++)
            d->cells[ebcot_cell(&grid, x, grid.height) + EBCOT_ROWS - 1] = 1;
    list_groups(d, &grid);
    for (int row = 0; row < EBCOT_ROWS; row++)
        set_reach(&d->reach, row, grid.pitch, shape->style & JPEG2000_CAUSAL);
    for (int i = 0; i < EBCOT_GROUP; i++)
        d->word_offsets[i] = i % EBCOT_ROWS * grid.stride + i / EBCOT_ROWS;
    memcpy(d->significance_contexts, d->contexts_by_orientation[shape->orientation],
           sizeof d->significance_contexts);
    ebcot_reset_contexts(d->contexts);
}

static bool is_raw(unsigned style, int pass) {
    return style & JPEG2000_BYPASS && pass >= EBCOT_FIRST_RAW_PASS &&
           ebcot_pass_kind(pass) != EBCOT_CLEANUP_PASS;
}

static bool has_segmentation_symbol(EbcotDecoder *d) {
    int symbol = 0;
    for (int i = 0; i < SEGMENTATION_BITS; i++)
        symbol = symbol << 1 | mq_decode(&d->mq, &d->source, &d->contexts[EBCOT_UNIFORM]);
    return symbol == SEGMENTATION_SYMBOL;
}

/* OpenJPEG may cut a block a byte too soon, which spoils the symbol that ends it. */
static bool may_be_cut_early(const EbcotDecoder *d) {
    int unread = mq_unread_bits(&d->mq, &d->source);
    return !d->source.left && unread > -8 && unread < MQ_WIDTH_BITS;
}

/* A predictable segment (D.4.2) ends with the byte that holds the top bit of the width, unless that
 * byte is 0xFF and left out. Up to there, the code is the bottom of the interval. */
static bool ends_predictably(const EbcotDecoder *d, bool raw) {
    if (d->source.left) return false;
    int unread = mq_unread_bits(&d->mq, &d->source);
    if (unread <= 0) unread += 8;
    if (unread <= 0 || unread > 8) return false;
    return raw || d->mq.code >> (64 - unread) == 0;
}

typedef enum { UNCHECKED, SOUND, DAMAGED } Verdict;

/* A segment is terminated after the last pass that its style allows it, or else it is cut. */
typedef enum { GOES_ON, TERMINATED, CUT } Ending;

static Verdict check_pass(EbcotDecoder *d, unsigned style, int pass, Ending ending) {
    Verdict verdict = UNCHECKED;
    if (style & JPEG2000_SEGMENTATION_SYMBOLS && ebcot_pass_kind(pass) == EBCOT_CLEANUP_PASS) {
        if (!has_segmentation_symbol(d))
            return ending == CUT && may_be_cut_early(d) ? UNCHECKED : DAMAGED;
        verdict = SOUND;
    }
    if (style & JPEG2000_PREDICTABLE && ending == TERMINATED)
        verdict = ends_predictably(d, is_raw(style, pass)) ? SOUND : DAMAGED;
    return verdict;
}

/* Decodes at most `limit` passes. If it finds damage it returns false, and lowers the limit to the
 * passes that had been found sound. */
static bool decode_passes(EbcotDecoder *d, const Jpeg2000CodedBlock *block, int *limit) {
    unsigned style = block->shape.style;
    int pass = 0, sound = 0;
    for (int i = 0; i < block->segment_count; i++) {
        const Jpeg2000Segment *segment = &block->segments[i];
        bool raw = is_raw(style, pass);
        int most = ebcot_segment_passes(style, pass);
        assert(segment->passes <= most);
        Ending ending = segment->passes == most ? TERMINATED : CUT;
        d->source = (MqSource){segment->data, segment->size};
        d->mq = mq_start_decoding(&d->source, raw);
        for (int last = pass + segment->passes - 1; pass <= last; pass++) {
            if (pass == *limit) return true;
            int bit = ebcot_pass_bit(block->zero_planes, pass);
            assert(bit >= 1 && bit <= JPEG2000_TOP_BIT);
            (raw ? d->kernels->raw_pass : d->kernels->pass)[ebcot_pass_kind(pass)](d, bit);

            Verdict verdict = check_pass(d, style, pass, pass == last ? ending : GOES_ON);
            if (verdict == SOUND) sound = pass + 1;
            if (verdict == DAMAGED) {
                *limit = sound;
                return false;
            }
            if (style & JPEG2000_RESET) ebcot_reset_contexts(d->contexts);
        }
    }
    return true;
}

bool ebcot_decode(EbcotDecoder *d, const Jpeg2000CodedBlock *block, uint32_t *words) {
    int limit = JPEG2000_MAX_PASSES;
    start_block(d, &block->shape, words);
    if (decode_passes(d, block, &limit)) return true;
    start_block(d, &block->shape, words);
    decode_passes(d, block, &limit);
    return false;
}
