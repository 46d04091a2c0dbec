#include "hybrid/common/header.h"

static const IndexField TILE_ROOTS = {1, 6}, TOOLS = {0, HYBRID_TOOL_BITS}, STEP = {0, 13},
                        ZOOM = {0, 3}, CENTER = {-32768, 16}, MATRIX = {-256, 9}, MAP_BITS = {3, 2},
                        GAIN = {0, 5}, SHRINK = {-32, 6}, DEBLOCK = {0, 5}, FLAG = {0, 1};

enum { MAX_KNOT = 127 /* either way */ };

bool hybrid_header_is_valid(const HybridHeader *h) {
    bool valid =
        index_fits(h->tools, TOOLS) && index_fits(h->step, STEP) && index_fits(h->zoom, ZOOM) &&
        index_fits(h->center, CENTER) && (h->zoom > 0 || h->center == 0) && h->priors >= 0 &&
        h->priors < HYBRID_PRIOR_SETS && (h->map_bits == 0 || index_fits(h->map_bits, MAP_BITS));
    for (int i = 0; i < 2; i++)
        valid &= index_fits(h->tile_roots[i], TILE_ROOTS) &&
                 index_fits(h->masking_gains[i], GAIN) && index_fits(h->shrink[i], SHRINK) &&
                 index_fits(h->deblock[i], DEBLOCK);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) valid &= index_fits(h->matrix[i][j], MATRIX);
        for (int j = 0; j < HYBRID_KNOTS; j++)
            valid &= h->curves[i][j] >= -MAX_KNOT && h->curves[i][j] <= MAX_KNOT;
    }
    return valid && h->tile_roots[0] * h->tile_roots[1] <= HYBRID_MAX_TILE_ROOTS;
}

static void code_curves(IndexStream *stream, HybridHeader *h, int planes) {
    uint32_t spread = INDEX_UNIT_SPREAD;
    for (int plane = 0; plane < planes; plane++) {
        int last = 0;
        for (int knot = 0; knot < HYBRID_KNOTS; knot++) {
            int *value = &h->curves[plane][knot];
            last = clamp(index_code_value(stream, *value, last, &spread), -MAX_KNOT, MAX_KNOT);
            *value = last;
        }
    }
}

void hybrid_code_header(IndexStream *stream, HybridHeader *h, int planes) {
    for (int i = 0; i < 2; i++) index_code_field(stream, &h->tile_roots[i], TILE_ROOTS);
    index_code_field(stream, &h->tools, TOOLS);
    index_code_field(stream, &h->step, STEP);
    index_code_field(stream, &h->zoom, ZOOM);
    if (h->zoom > 0) index_code_field(stream, &h->center, CENTER);
    for (int i = 0; planes == 3 && i < 9; i++)
        index_code_field(stream, &h->matrix[i / 3][i % 3], MATRIX);
    for (int i = 0; i < 2; i++) index_code_field(stream, &h->shrink[i], SHRINK);
    for (int i = 0; i < 2; i++) index_code_field(stream, &h->deblock[i], DEBLOCK);

    int has_map = h->map_bits != 0;
    index_code_field(stream, &has_map, FLAG);
    if (has_map) index_code_field(stream, &h->map_bits, MAP_BITS);
    for (int i = 0; has_map && i < 2; i++) index_code_field(stream, &h->masking_gains[i], GAIN);
    code_curves(stream, h, planes);
}

/* Fields in one number, from its lowest bit. */
typedef struct {
    bool writing;
    uint32_t number;
    int bits;
} Packer;

static void pack(Packer *p, int *value, IndexField field) {
    const uint32_t mask = (1u << field.bits) - 1;
    if (p->writing) p->number |= ((uint32_t)(*value - field.least) & mask) << p->bits;
    else *value = field.least + (int)(p->number >> p->bits & mask);
    p->bits += field.bits;
}

static int pack_changes(Packer *p, HybridHeader *h) {
    int step = h->step >> HYBRID_CHANGED_STEP_BITS, has_map = h->map_bits != 0;
    int deblock = h->deblock[0] / 2, has_halves = (h->tools & HYBRID_TOOL_HALVES) != 0;
    pack(p, &step, (IndexField){0, STEP.bits - HYBRID_CHANGED_STEP_BITS});
    pack(p, &deblock, (IndexField){0, 3});
    pack(p, &has_halves, FLAG);
    pack(p, &h->priors, (IndexField){1, 2});
    pack(p, &has_map, FLAG);
    if (has_map) pack(p, &h->map_bits, MAP_BITS);
    for (int i = 0; has_map && i < 2; i++) pack(p, &h->masking_gains[i], GAIN);

    if (!has_map) h->map_bits = h->masking_gains[0] = h->masking_gains[1] = 0;
    h->step = step << HYBRID_CHANGED_STEP_BITS;
    h->deblock[0] = h->deblock[1] = 2 * deblock;
    /* The networks of forecasts know only stills. */
    h->tools &= ~(HYBRID_TOOL_FORECASTS | HYBRID_TOOL_HALVES);
    h->tools |= has_halves ? HYBRID_TOOL_HALVES : 0;
    return ceil_div(p->bits, 8);
}

int hybrid_write_changes(const HybridHeader *header, uint8_t bytes[HYBRID_MAX_CHANGE_BYTES]) {
    Packer p = {.writing = true};
    HybridHeader copy = *header;
    const int size = pack_changes(&p, &copy);
    for (int i = 0; i < HYBRID_MAX_CHANGE_BYTES; i++) bytes[i] = (uint8_t)(p.number >> 8 * i);
    return size;
}

int hybrid_read_changes(const uint8_t bytes[HYBRID_MAX_CHANGE_BYTES], HybridHeader *header) {
    Packer p = {.writing = false};
    for (int i = 0; i < HYBRID_MAX_CHANGE_BYTES; i++) p.number |= (uint32_t)bytes[i] << 8 * i;
    return pack_changes(&p, header);
}
