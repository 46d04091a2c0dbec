#include "hybrid/common/header.h"

static const IndexField TILE_ROOTS = {1, 6}, TOOLS = {0, HYBRID_TOOL_BITS}, STEP = {0, 13},
                        ZOOM = {0, 3}, CENTER = {-32768, 16}, MATRIX = {-256, 9}, MAP_BITS = {3, 2},
                        GAIN = {0, 5}, SHRINK = {-32, 6}, DEBLOCK = {0, 5}, FLAG = {0, 1};

enum { MAX_KNOT = 127 /* either way */ };

bool hybrid_header_is_valid(const HybridHeader *h) {
    bool valid = index_fits(h->tools, TOOLS) && index_fits(h->step, STEP) &&
                 index_fits(h->zoom, ZOOM) && index_fits(h->center, CENTER) &&
                 (h->zoom > 0 || h->center == 0) &&
                 (h->map_bits == 0 || index_fits(h->map_bits, MAP_BITS));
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
