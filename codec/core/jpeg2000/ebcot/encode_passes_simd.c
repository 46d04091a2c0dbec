/* The three passes of the encoder (D.3), as lists of symbols. */
#include "jpeg2000/ebcot/cells.h"

/* Runs a statement for each vector of columns, in the order of the scan. */
#define FOR_COLUMNS(grid, x, y)                                                                    \
    for (int y = 0; y < (grid).height; y += EBCOT_ROWS)                                            \
        for (int x = 0; x < (grid).width; x += N32)

INLINE vu32 load_words(const EbcotEncoder *e, const EbcotGrid *grid, int x, int y) {
    return (vu32)load_i32((const int32_t *)e->words + y * grid->stride + x);
}

INLINE vu32 bit_of_words(const EbcotEncoder *e, const EbcotGrid *grid, int x, int y, int bit) {
    vu32 truths = {0};
    UNROLL for (int row = 0; row < EBCOT_ROWS; row++) truths |=
        (load_words(e, grid, x, y + row) >> bit & 1) << 8 * row;
    return truths;
}

static uint32_t start_block(EbcotEncoder *e) {
    const EbcotGrid grid = e->grid;
    memset(e->cells, 0, grid.cells);
    vi32 lanes;
    for (int i = 0; i < N32; i++) lanes[i] = i;
    vu32 all = {0};
    FOR_COLUMNS(grid, x, y) {
        uint32_t rows = EACH_ROW >> 8 * MAX(y + EBCOT_ROWS - grid.height, 0);
        vu32 in_block = (vu32)(lanes < grid.width - x) & rows;
        vu32 negative = bit_of_words(e, &grid, x, y, 31);
        store_cells(e->cells + ebcot_cell(&grid, x, y),
                    in_block << (int)IN_BLOCK | negative << (int)NEGATIVE);
        UNROLL for (int row = 0; row < EBCOT_ROWS; row++) all |= load_words(e, &grid, x, y + row);
    }
    uint32_t bits = 0;
    for (int i = 0; i < N32; i++) bits |= all[i];
    return bits;
}

static void start_plane(EbcotEncoder *e, int bit) {
    const EbcotGrid grid = e->grid;
    const uint32_t lasting = (1u << IN_BLOCK | 1u << NEGATIVE) * EACH_ROW;
    FOR_COLUMNS(grid, x, y) {
        uint8_t *at = e->cells + ebcot_cell(&grid, x, y);
        vu32 cells = load_cells(at), bits = bit_of_words(e, &grid, x, y, bit);
        vu32 significant = flag_of(cells, AFTER_CLEANUP);
        store_cells(at, (cells & lasting) | (significant | bits) << (int)AFTER_CLEANUP |
                            significant << (int)AFTER_PROPAGATION |
                            significant << (int)BEFORE_PLANE |
                            flag_of(cells, BEFORE_PLANE) << (int)BEFORE_LAST_PLANE |
                            bits << (int)PLANE_BIT);
    }
}

INLINE vu32 symbols_of(int kind, vu32 variants, vu32 bits) {
    return 2 * (variants + (uint32_t)kind * EACH_ROW) + bits;
}

/* Lists each cell's symbol, and then its sign if it `turns` significant. */
INLINE uint8_t *list_with_signs(uint8_t *out, vu32 symbols, vu32 turns, const uint8_t *at,
                                int pitch, View view) {
    if (!any(turns)) return out + store_nonzero_bytes(out, (vu8)symbols);
    vu32 leanings = leanings_at(at, pitch, view);
    vu32 signs = only_where(turns, symbols_of(EBCOT_SYMBOL_SIGN, leanings, flag_at(at, NEGATIVE)));
    vu16 even_rows = ((vu16)symbols & 0xFF) | (vu16)signs << 8;
    vu16 odd_rows = (vu16)symbols >> 8 | ((vu16)signs & 0xFF00);
    vi16 pairs[2];
    interleave_i16((vi16)even_rows, (vi16)odd_rows, pairs);
    out += store_nonzero_bytes(out, (vu8)pairs[0]);
    return out + store_nonzero_bytes(out, (vu8)pairs[1]);
}

/* D.3.1. A sample that turns significant draws later ones into the pass, so each vector is gone
 * over until no more turn. */
static size_t list_propagation(EbcotEncoder *e) {
    const EbcotGrid grid = e->grid;
    const View view = {AFTER_PROPAGATION, BEFORE_PLANE};
    uint8_t *out = e->symbols;
    FOR_COLUMNS(grid, x, y) {
        uint8_t *at = e->cells + ebcot_cell(&grid, x, y);
        vu32 cells = load_cells(at), bits = flag_of(cells, PLANE_BIT);
        vu32 insignificant = flag_of(cells, IN_BLOCK) & ~flag_of(cells, BEFORE_PLANE);
        vu32 neighbourhoods, visited, turns = {0};
        while (true) {
            neighbourhoods = neighbourhoods_at(at, grid.pitch, view);
            visited = insignificant & is_nonzero(neighbourhoods);
            if (!any((visited & bits) ^ turns)) break;
            turns = visited & bits;
            store_cells(at, cells | turns << (int)AFTER_PROPAGATION);
        }
        if (!any(visited)) continue;
        vu32 symbols = symbols_of(EBCOT_SYMBOL_SIGNIFICANCE, neighbourhoods, bits);
        out = list_with_signs(out, only_where(visited, symbols), turns, at, grid.pitch, view);
        store_cells(at, cells | turns << (int)AFTER_PROPAGATION | visited << (int)VISITED);
    }
    return out - e->symbols;
}

/* D.3.3. */
static size_t list_refinement(EbcotEncoder *e) {
    const EbcotGrid grid = e->grid;
    const View view = {AFTER_PROPAGATION, AFTER_PROPAGATION};
    uint8_t *out = e->symbols;
    FOR_COLUMNS(grid, x, y) {
        const uint8_t *at = e->cells + ebcot_cell(&grid, x, y);
        vu32 significant = flag_at(at, BEFORE_PLANE), refined = flag_at(at, BEFORE_LAST_PLANE);
        if (!any(significant)) continue;
        vu32 variants = (is_nonzero(neighbourhoods_at(at, grid.pitch, view)) | refined) + refined;
        vu32 symbols = symbols_of(EBCOT_SYMBOL_REFINEMENT, variants, flag_at(at, PLANE_BIT));
        out += store_nonzero_bytes(out, (vu8)only_where(significant, symbols));
    }
    return out - e->symbols;
}

/* D.3.4. A run takes in the cells of its column up to the first that turns significant, and has one
 * symbol for them all, in the top cell. */
static size_t list_cleanup(EbcotEncoder *e) {
    const EbcotGrid grid = e->grid;
    const View view = {AFTER_CLEANUP, AFTER_PROPAGATION};
    uint8_t *out = e->symbols;
    FOR_COLUMNS(grid, x, y) {
        const uint8_t *at = e->cells + ebcot_cell(&grid, x, y);
        vu32 left = flag_at(at, IN_BLOCK) & ~(flag_at(at, BEFORE_PLANE) | flag_at(at, VISITED));
        if (!any(left)) continue;
        vu32 turns = left & flag_at(at, PLANE_BIT);
        vu32 neighbourhoods = neighbourhoods_at(at, grid.pitch, view);
        vu32 symbols = symbols_of(EBCOT_SYMBOL_SIGNIFICANCE, neighbourhoods, turns);

        vu32 from_outside = neighbourhoods - (turns << 8) * EBCOT_DOWN;
        vu32 is_run = (vu32)((left == EACH_ROW) & (from_outside == 0));
        vu32 in_run = is_run & (turns ^ (turns - 1)) & EACH_ROW;
        vu32 last_row = (in_run >> 8 & 1) + (in_run >> 16 & 1) + (in_run >> 24);
        vu32 run = (vu32)select_i32(turns == 0, splat_i32(2 * EBCOT_SYMBOL_RUN),
                                    (vi32)last_row + 2 * EBCOT_SYMBOL_RUN_END);
        symbols = only_where(left ^ in_run, symbols) | (is_run & run);
        out = list_with_signs(out, symbols, turns, at, grid.pitch, view);
    }
    return out - e->symbols;
}

static void code(EbcotEncoder *e, size_t count) {
    const uint8_t *meanings = e->meanings[e->orientation];
    MqEncoder mq = e->mq;
    for (size_t i = 0; i < count; i++) {
        unsigned symbol = e->symbols[i];
        if (symbol == 2 * EBCOT_SYMBOL_RUN && mq_add_zero(&mq, e->contexts[EBCOT_RUN])) continue;
        if (LIKELY(symbol < EBCOT_SYMBOLS)) {
            mq_encode(&mq, &e->contexts[meanings[symbol] / 2], meanings[symbol] % 2);
        } else {
            unsigned row = symbol - EBCOT_SYMBOLS;
            mq_encode(&mq, &e->contexts[EBCOT_RUN], true);
            mq_encode(&mq, &e->contexts[EBCOT_UNIFORM], row / 2);
            mq_encode(&mq, &e->contexts[EBCOT_UNIFORM], row % 2);
        }
    }
    e->mq = mq;
}

/* Distances are under 2, and a lane adds up at most JPEG2000_MAX_BLOCK_SIDE of them. */
enum { DISTANCE_FRACTION_BITS = 19 };

static EbcotChange measure(const EbcotEncoder *e, EbcotPassKind kind, int bit) {
    const EbcotGrid grid = e->grid;
    bool refines = kind == EBCOT_REFINEMENT_PASS;
    CellFlag before = kind == EBCOT_CLEANUP_PASS ? AFTER_PROPAGATION : BEFORE_PLANE;
    CellFlag after = kind == EBCOT_CLEANUP_PASS ? AFTER_CLEANUP : AFTER_PROPAGATION;
    int guess = refines ? 1 << DISTANCE_FRACTION_BITS : 0;
    vi32 counts = {0}, distances = {0};
    FOR_COLUMNS(grid, x, y) {
        vu32 cells = load_cells(e->cells + ebcot_cell(&grid, x, y));
        vu32 changed = flag_of(cells, before);
        if (!refines) changed ^= flag_of(cells, after);
        if (!any(changed)) continue;
        UNROLL for (int row = 0; row < EBCOT_ROWS; row++) {
            vi32 is_changed = (vi32)(changed << (31 - 8 * row)) >> 31;
            vu32 rest = load_words(e, &grid, x, y + row) << (31 - bit);
            distances +=
                is_changed & abs_i32((vi32)(rest >> (31 - DISTANCE_FRACTION_BITS)) - guess);
            counts -= is_changed;
        }
    }
    return (EbcotChange){(int)sum_i32(counts),
                         (double)sum_i32(distances) / (1 << DISTANCE_FRACTION_BITS)};
}

const EbcotEncodingKernels TIERED(ebcot_encoding) = {
    start_block, start_plane, {list_propagation, list_refinement, list_cleanup}, code, measure,
};
