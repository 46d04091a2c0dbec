#include "hybrid/common/tile.h"

#include "hybrid/common/forecast.h"

Status hybrid_open_tile(HybridTile *tile, const HybridPicture *picture) {
    tile->picture = picture;
    tile->map = NULL;
    tile->forecaster = NULL;
    if (picture->header.tools & HYBRID_TOOL_FORECASTS) ALLOCATE(picture->ctx, tile->forecaster, 1);
    if (picture->header.map_bits == 0) return STATUS_OK;
    const Area largest = hybrid_samples_of(picture, area_of_size(1, 1));
    ALLOCATE_ZEROED(picture->ctx, tile->map,
                    hybrid_map_side(tile, area_width(largest)) *
                        hybrid_map_side(tile, area_height(largest)));
    return STATUS_OK;
}

void hybrid_close_tile(HybridTile *tile) {
    memory_release(tile->picture->ctx, tile->forecaster);
    memory_release(tile->picture->ctx, tile->map);
}

static void reset_forecaster(HybridForecaster *f, const HybridModel *model) {
    for (int tree = 0; tree < HYBRID_TREES; tree++) {
        const HybridNetwork *network = &model->networks[tree];
        index_reset_chances(f->chances[tree], network->index_priors);
        for (int bin = 0; bin < HYBRID_END_BINS; bin++)
            f->end_chances[tree][bin] = network->end_priors[bin] << INDEX_EXTRA_CHANCE_BITS;
    }
    memset(f->agreements, 0, sizeof f->agreements);
}

void hybrid_start_tile(HybridTile *tile, HybridCanvas canvas) {
    tile->canvas = canvas;
    hybrid_reset_chances(&tile->stream, tile->picture->model, tile->picture->header.priors);
    if (tile->forecaster) reset_forecaster(tile->forecaster, tile->picture->model);
    memset(tile->recent, 0, sizeof tile->recent);
}

void hybrid_start_tree(HybridTile *tile, HybridTree tree, const HybridNode *root) {
    if (tree == HYBRID_CHROMA && tile->picture->references)
        hybrid_move_chroma(&tile->canvas, root, &tile->moved);
}

int hybrid_guess_map(const HybridTile *tile, int column, int row) {
    const int columns = hybrid_map_side(tile, tile->canvas.width);
    const uint8_t *at = tile->map + row * columns + column;
    if (row == 0) return column == 0 ? 0 : at[-1];
    if (column == 0) return at[-columns];
    int guess = (3 * at[-1] + 3 * at[-columns] - 2 * at[-columns - 1] + 2) >> 2;
    return clamp(guess, 0, MASKING_MAX_VALUE);
}

Status hybrid_code_map(HybridTile *tile) {
    if (!tile->map) return STATUS_OK;
    const int columns = hybrid_map_side(tile, tile->canvas.width);
    IndexStream *stream = &tile->stream.indices;
    uint32_t spread = INDEX_UNIT_SPREAD;
    for (int row = 0; row < hybrid_map_side(tile, tile->canvas.height); row++) {
        TRY(index_reserve(stream, columns));
        for (int column = 0; column < columns; column++) {
            uint8_t *at = &tile->map[row * columns + column];
            int value = index_code_value(stream, *at, hybrid_guess_map(tile, column, row), &spread);
            *at = (uint8_t)clamp(value, 0, MASKING_MAX_VALUE);
        }
    }
    return STATUS_OK;
}

/* A block's errors spread over all of it, so its smoothest squares count for most. */
int hybrid_masking_of(const HybridTile *tile, const HybridNode *node) {
    static const uint8_t WEIGHTS[MASKING_MAX_VALUE + 1] = {64, 57, 51, 45, 40, 36, 32, 29,
                                                           25, 23, 20, 18, 16, 14, 13, 11};
    if (!tile->map) return 0;
    const int bits = tile->picture->header.map_bits;
    const int columns = hybrid_map_side(tile, tile->canvas.width);
    const int right = node->x + hybrid_width(node) - 1, bottom = node->y + hybrid_height(node) - 1;
    int sum = 0, total = 0;
    for (int row = node->y >> bits; row <= bottom >> bits; row++) {
        for (int column = node->x >> bits; column <= right >> bits; column++) {
            int value = tile->map[row * columns + column];
            sum += WEIGHTS[value] * value;
            total += WEIGHTS[value];
        }
    }
    return (HYBRID_MASKING_FRACTION * sum + total / 2) / total;
}

bool hybrid_may_copy(const HybridTile *tile, const HybridNode *node, HybridVector vector) {
    const int width = hybrid_width(node), height = hybrid_height(node);
    const int left = node->x + vector.x, top = node->y + vector.y;
    const int right = left + width, bottom = top + height;
    if (left < 0 || top < 0 || right > tile->canvas.width || bottom > tile->canvas.height)
        return false;
    /* These samples come first in every tree. */
    const int root_left = node->x & -HYBRID_ROOT, root_top = node->y & -HYBRID_ROOT;
    return bottom <= root_top || (right <= root_left && bottom <= root_top + HYBRID_ROOT) ||
           (vector.x <= -width && vector.y <= 0) || (vector.y <= -height && vector.x <= 0);
}

void hybrid_remember_vector(HybridTile *tile, HybridTree tree, HybridVector vector) {
    HybridVector *recent = tile->recent[tree];
    int gone = 0;
    while (gone < HYBRID_LIKELY_VECTORS - 1 && !hybrid_same_vector(recent[gone], vector)) gone++;
    memmove(recent + 1, recent, gone * sizeof *recent);
    recent[0] = vector;
}
