#include "hybrid/common/syntax.h"

#include "hybrid/common/motion.h"

#define BIT(n) (1u << (n))

unsigned hybrid_allowed_splits(const HybridTile *tile, const HybridNode *node) {
    const bool too_wide = node->x + hybrid_width(node) > tile->canvas.width;
    const bool too_high = node->y + hybrid_height(node) > tile->canvas.height;
    if (too_wide && too_high) return BIT(HYBRID_QUARTERS);
    if (too_wide) return BIT(HYBRID_TWO_COLUMNS);
    if (too_high) return BIT(HYBRID_TWO_ROWS);

    const int tools = tile->picture->header.tools;
    const int across = node->width_bits - HYBRID_CELL_BITS; /* how often it can be halved */
    const int down = node->height_bits - HYBRID_CELL_BITS;
    unsigned allowed = BIT(HYBRID_LEAF);
    if (across == down && across >= 1) allowed |= BIT(HYBRID_QUARTERS);
    /* Without halves, an oblong at the tile's edge can still become squares. */
    const bool halves = tools & HYBRID_TOOL_HALVES;
    if (across >= 1 && (halves || across > down)) allowed |= BIT(HYBRID_TWO_COLUMNS);
    if (down >= 1 && (halves || down > across)) allowed |= BIT(HYBRID_TWO_ROWS);
    if (halves && (tools & HYBRID_TOOL_THREE_PARTS)) {
        if (across >= 2) allowed |= BIT(HYBRID_THREE_COLUMNS);
        if (down >= 2) allowed |= BIT(HYBRID_THREE_ROWS);
    }
    return allowed;
}

static int sign_of(int value) { return (value > 0) - (value < 0); }

/* Narrows `*allowed` to `some` of its members or to the others, as `member` is among them or not.
 * That takes a decision only if both remain. */
static void code_choice(HybridStream *stream, int32_t *chance, unsigned some, int member,
                        unsigned *allowed) {
    if (!(*allowed & some) || !(*allowed & ~some)) return;
    *allowed &= hybrid_code_decision(stream, chance, some & BIT(member)) ? some : ~some;
}

HybridSplit hybrid_code_split(HybridTile *tile, HybridTree tree, const HybridNode *node,
                              HybridSplit split) {
    unsigned allowed = hybrid_allowed_splits(tile, node);
    if (!(allowed & BIT(HYBRID_LEAF))) return __builtin_ctz(allowed);

    /* By how many halvings the block above is narrower, and the one to the left is lower. */
    const HybridCanvas *canvas = &tile->canvas;
    const int x = node->x + hybrid_width(node) / 2, y = node->y + hybrid_height(node) / 2;
    int narrower = 0, lower = 0;
    if (node->y)
        narrower = node->width_bits - hybrid_cell(canvas, tree, x, node->y - 1)->width_bits;
    if (node->x) lower = node->height_bits - hybrid_cell(canvas, tree, node->x - 1, y)->height_bits;

    HybridStream *stream = &tile->stream;
    HybridChances *c = &stream->chances[tree];
    const int size = hybrid_area_bits(node) - 2 * HYBRID_CELL_BITS;
    code_choice(stream, &c->split[size][1 + sign_of(narrower)][1 + sign_of(lower)],
                ~BIT(HYBRID_LEAF), split, &allowed);
    code_choice(stream, &c->quarters[size / 2][(narrower > 0) + (lower > 0)], BIT(HYBRID_QUARTERS),
                split, &allowed);
    const int higher = clamp(node->height_bits - node->width_bits, -2, 2);
    const unsigned in_rows = BIT(HYBRID_TWO_ROWS) | BIT(HYBRID_THREE_ROWS);
    code_choice(stream, &c->rows[2 + higher][1 + sign_of(lower - narrower)], in_rows, split,
                &allowed);
    const bool rows = allowed & in_rows;
    const int side = (rows ? node->height_bits : node->width_bits) - HYBRID_CELL_BITS;
    code_choice(stream, &c->three_parts[side][rows][clamp(rows ? lower : narrower, 0, 2)],
                BIT(HYBRID_THREE_COLUMNS) | BIT(HYBRID_THREE_ROWS), split, &allowed);
    return __builtin_ctz(allowed);
}

static HybridVector code_vector(const HybridSite *site, HybridVector vector) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    int place = 0;
    while (place < site->vector_count && !hybrid_same_vector(site->likely_vectors[place], vector))
        place++;
    place = hybrid_code_unary(stream, c->likely_vector, place, site->vector_count);
    if (place < site->vector_count) return site->likely_vectors[place];
    /* Text repeats along its line, and the parts of a window straight down. */
    vector.y = (int16_t)hybrid_code_signed(stream, c->vector_length[0], &c->vector_sign[0],
                                           vector.y, HYBRID_VECTOR_BITS);
    vector.x = (int16_t)hybrid_code_signed(stream, c->vector_length[1 + (vector.y != 0)],
                                           &c->vector_sign[1], vector.x, HYBRID_VECTOR_BITS);
    return vector;
}

/* One of the modes that are neither planar nor likely, by its rank among them. */
static int code_unlikely_mode(const HybridSite *site, int mode) {
    enum { COUNT = HYBRID_LAST_DIRECTION - HYBRID_LIKELY_MODES, BITS = 5 };
    enum { SHORT_CODES = (2 << BITS) - COUNT };
    HybridStream *stream = &site->tile->stream;
    int rank = mode - 1;
    for (int i = 0; i < HYBRID_LIKELY_MODES; i++) rank -= site->likely_modes[i] < mode;
    const int long_code = rank + SHORT_CODES;
    rank = hybrid_code_raw(stream, rank < SHORT_CODES ? rank : long_code >> 1, BITS);
    if (rank >= SHORT_CODES) rank = 2 * rank + hybrid_code_raw(stream, long_code, 1) - SHORT_CODES;
    if (!hybrid_is_reading(stream)) return mode;

    bool listed[HYBRID_MODES] = {false};
    for (int i = 0; i < HYBRID_LIKELY_MODES; i++) listed[site->likely_modes[i]] = true;
    for (mode = 1; listed[mode] || rank > 0; mode++) rank -= !listed[mode];
    return mode;
}

static int code_mode(const HybridSite *site, int mode) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    const int size = hybrid_area_class(&site->node);
    if (site->tile->picture->references &&
        hybrid_code_decision(stream, &c->moved[size][site->unmoved_neighbors],
                             mode == HYBRID_MOVED))
        return HYBRID_MOVED;
    if ((site->tile->picture->header.tools & HYBRID_TOOL_COPY) &&
        hybrid_code_decision(stream, &c->copy[site->copy_neighbors], mode == HYBRID_COPY))
        return HYBRID_COPY;
    if (hybrid_code_decision(stream, &c->planar[size][site->planar_neighbors],
                             mode == HYBRID_PLANAR))
        return HYBRID_PLANAR;
    int place = 0;
    while (place < HYBRID_LIKELY_MODES && site->likely_modes[place] != mode) place++;
    if (!hybrid_code_decision(stream, &c->likely[size][site->list_kind],
                              place < HYBRID_LIKELY_MODES))
        return code_unlikely_mode(site, mode);
    place =
        hybrid_code_unary(stream, c->likely_mode[site->list_kind], place, HYBRID_LIKELY_MODES - 1);
    return site->likely_modes[place];
}

void hybrid_code_prediction(const HybridSite *site, HybridBlock *block) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    const int tools = site->tile->picture->header.tools, size = hybrid_area_class(&site->node);
    block->mode = (uint8_t)code_mode(site, block->mode);
    if (block->mode == HYBRID_MOVED) {
        if (site->tree == HYBRID_LUMA) hybrid_code_motion(site, block);
        return;
    }
    if (block->mode == HYBRID_COPY) block->vector = code_vector(site, block->vector);
    if (hybrid_is_direction(block->mode) && (tools & HYBRID_TOOL_VARIANTS))
        block->variant =
            hybrid_code_unary(stream, c->variant[size], block->variant, HYBRID_VARIANTS - 1);
    if (site->tree == HYBRID_LUMA || !(tools & HYBRID_TOOL_SLOPES)) return;

    block->slope_kind = hybrid_code_unary(stream, c->slope_kind[size][block->mode == HYBRID_PLANAR],
                                          block->slope_kind, HYBRID_GIVEN_SLOPE);
    for (int i = 0; block->slope_kind == HYBRID_GIVEN_SLOPE && i < 2; i++)
        block->slopes[i] =
            (int8_t)hybrid_code_signed(stream, c->slope_length[i], &c->slope_sign[i],
                                       block->slopes[i], bit_length(HYBRID_MAX_SLOPE));
}

bool hybrid_code_coded(const HybridSite *site, const HybridBlock *block, int plane, bool before,
                       bool coded) {
    const int which = plane == 2 ? 1 + before : 0, size = hybrid_area_class(&site->node);
    if (block->mode == HYBRID_MOVED) {
        const int sort = plane == 0 ? block->variant : which;
        const int near = hybrid_activity_class(site->neighbors + site->luma_activity);
        return hybrid_code_decision(&site->tile->stream,
                                    &site->chances->coded_moved[sort][size][near], coded);
    }
    const int expected = site->neighbors + (site->roughness[plane] + site->luma_activity) / 8;
    int32_t *chance = block->mode == HYBRID_COPY
                          ? &site->chances->coded_copy[which][size]
                          : &site->chances->coded[which][size][hybrid_activity_class(expected)];
    return hybrid_code_decision(&site->tile->stream, chance, coded);
}

enum {
    WITH_SINES = BIT(HYBRID_SINES_ACROSS) | BIT(HYBRID_SINES_DOWN) | BIT(HYBRID_SINES),
    SECONDARY = BIT(HYBRID_IDENTITY) - BIT(HYBRID_SECONDARY),
};

unsigned hybrid_allowed_transforms(const HybridHeader *header) {
    unsigned allowed = BIT(HYBRID_COSINES);
    if (header->tools & HYBRID_TOOL_SINES) allowed |= WITH_SINES;
    if (header->tools & HYBRID_TOOL_SECONDARY) allowed |= SECONDARY;
    if (header->tools & HYBRID_TOOL_IDENTITY) allowed |= BIT(HYBRID_IDENTITY);
    return allowed;
}

HybridTransform hybrid_code_transform(const HybridSite *site, const HybridBlock *block) {
    static const unsigned QUESTIONS[] = {
        BIT(HYBRID_IDENTITY), SECONDARY,         BIT(HYBRID_SECONDARY), BIT(HYBRID_SECONDARY + 1),
        WITH_SINES,           BIT(HYBRID_SINES), BIT(HYBRID_SINES_DOWN)};
    const int sort = block->mode >= HYBRID_COPY ? 2 : hybrid_is_direction(block->mode);
    int32_t *chances = site->chances->transform[sort][hybrid_area_class(&site->node)];
    unsigned allowed = hybrid_allowed_transforms(&site->tile->picture->header);
    for (int i = 0; i < COUNT_OF(QUESTIONS); i++)
        code_choice(&site->tile->stream, &chances[i], QUESTIONS[i], block->transform, &allowed);
    return __builtin_ctz(allowed);
}
