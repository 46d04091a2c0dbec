#include "hybrid/common/picture.h"

#include "indices/logarithm.h"

static void pair_bases(HybridPicture *picture, int kind, int side_bits) {
    const int side = 1 << side_bits, start = hybrid_basis_start(side_bits);
    const int16_t *basis = picture->model->bases[kind] + start;
    int16_t *forward = picture->bases[HYBRID_FORWARD][kind] + start;
    int16_t *inverse = picture->bases[HYBRID_INVERSE][kind] + start;
    for (int input = 0; input < side; input++) {
        for (int output = 0; output < side; output++) {
            int at = (input / 2 * side + output) * 2 + input % 2;
            forward[at] = basis[output * side + input];
            inverse[at] = basis[input * side + output];
        }
    }
}

/* A knot is an octave of frequency from the next, and so two of its square. */
static uint32_t gain_at(const int knots[HYBRID_KNOTS], int squared_frequency) {
    const int fraction_bits = 4, span_bits = fraction_bits + 1, span = 1 << span_bits;
    const int place = index_log(squared_frequency + 1, fraction_bits);
    const int knot = place / span, beyond = place % span;
    assert(knot + 1 < HYBRID_KNOTS); /* a root's squared frequencies are below 2^13 */
    const int between = knots[knot] * (span - beyond) + knots[knot + 1] * beyond;
    const int octaves = between * (1 << (INDEX_LOG_STEP_BITS - HYBRID_CURVE_BITS)) >> span_bits;
    /* Steps start at 16, so the gain is worked out 16 times too large. */
    const int one = (HYBRID_GAIN_BITS + INDEX_STEP_BITS) << INDEX_LOG_STEP_BITS;
    return index_step_size(one + octaves) >> INDEX_STEP_BITS;
}

Status hybrid_open_picture(Context *ctx, const HybridModel *model, const HybridHeader *header,
                           const HybridReferences *references, const Image *shape,
                           HybridPicture **opened) {
    HybridPicture *picture;
    ALLOCATE_ZEROED(ctx, picture, 1);
    picture->ctx = ctx;
    picture->model = model;
    picture->header = *header;
    picture->references = references;
    picture->shape = *shape;
    picture->planes = hybrid_color_channels(shape);
    picture->tile_width = header->tile_roots[0] * HYBRID_ROOT;
    picture->tile_height = header->tile_roots[1] * HYBRID_ROOT;
    picture->tiles_across = ceil_div(shape->width, picture->tile_width);
    picture->tiles_down = ceil_div(shape->height, picture->tile_height);

    for (int kind = 0; kind < 2; kind++)
        for (int bits = HYBRID_CELL_BITS; bits <= HYBRID_ROOT_BITS; bits++)
            pair_bases(picture, kind, bits);
    for (int plane = 0; plane < picture->planes; plane++)
        for (int v = 0; v < HYBRID_ROOT; v++)
            for (int u = 0; u <= v; u++)
                picture->gains[plane][v][u] = picture->gains[plane][u][v] =
                    gain_at(header->curves[plane], u * u + v * v);
    *opened = picture;
    return STATUS_OK;
}

Area hybrid_samples_of(const HybridPicture *picture, Area tiles) {
    Area whole = area_of_size(round_up(picture->shape.width, HYBRID_CELL),
                              round_up(picture->shape.height, HYBRID_CELL));
    return area_overlap(whole, (Area){interval_times(tiles.x, picture->tile_width),
                                      interval_times(tiles.y, picture->tile_height)});
}
