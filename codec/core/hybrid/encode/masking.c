#include "hybrid/encode/masking.h"

#include "indices/masking.h"

enum { PATCH_BITS = 3, PATCH = 1 << PATCH_BITS, LEVELS = 3 };

/* The weighted energy of a patch's Haar details. Past the source's edge it repeats that. */
static float patch_activity(const HybridSearch *s, int left, int top) {
    const HybridCanvas *source = &s->source;
    int32_t sums[PATCH][PATCH];
    for (int y = 0; y < PATCH; y++)
        for (int x = 0; x < PATCH; x++)
            sums[y][x] = *hybrid_sample(source, 0, MIN(left + x, source->width - 1),
                                        MIN(top + y, source->height - 1));

    /* To a mean, in squared 8-bit units of luma. Grey has a third of the energy of three colours.
     */
    float unit = 1.0f / (PATCH * PATCH << 2 * (HYBRID_SAMPLE_BITS - 8));
    if (source->picture->planes == 1) unit *= 3;
    float activity = 0;
    for (int level = 0, side = PATCH / 2; level < LEVELS; level++, side /= 2) {
        int64_t energy = 0;
        for (int y = 0; y < side; y++) {
            for (int x = 0; x < side; x++) {
                const int64_t a = sums[2 * y][2 * x], b = sums[2 * y][2 * x + 1];
                const int64_t c = sums[2 * y + 1][2 * x], d = sums[2 * y + 1][2 * x + 1];
                const int64_t sum = a + b + c + d;
                energy += 4 * (a * a + b * b + c * c + d * d) - sum * sum;
                sums[y][x] = (int32_t)sum;
            }
        }
        unit /= 4;
        activity += s->recipe->masking.weights[level] * (float)energy * unit;
    }
    return activity;
}

static float offset_at(const HybridSearch *s, int column, int row) {
    if (!s->recipe->offsets) return 0;
    const HybridTile *tile = &s->tile;
    const int bits = tile->picture->header.map_bits;
    const size_t columns = hybrid_map_side(tile, tile->picture->shape.width);
    return s->recipe->offsets[((tile->canvas.top >> bits) + row) * columns +
                              (tile->canvas.left >> bits) + column];
}

Status hybrid_choose_masking(HybridSearch *s) {
    HybridTile *tile = &s->tile;
    Context *ctx = tile->picture->ctx;
    const HybridMaskingRecipe *recipe = &s->recipe->masking;
    MaskingActivity activity = {
        area_divided(area_of_size(s->source.width, s->source.height), PATCH, PATCH)};
    ALLOCATE(ctx, activity.patches, area_size(activity.area));
    for (int y = 0; y < activity.area.y.end; y++)
        for (int x = 0; x < activity.area.x.end; x++)
            *masking_patch(&activity, x, y) = patch_activity(s, x * PATCH, y * PATCH);

    const int columns = hybrid_map_side(tile, s->source.width);
    const int patches = 1 << (tile->picture->header.map_bits - PATCH_BITS);
    for (int row = 0; row < hybrid_map_side(tile, s->source.height); row++) {
        for (int column = 0; column < columns; column++) {
            float ideal =
                masking_ideal(&activity, column, row, patches, recipe->smoothing, recipe->slope);
            ideal = clampf(ideal + offset_at(s, column, row), 0, MASKING_MAX_VALUE);
            tile->map[row * columns + column] =
                masking_round(ideal, hybrid_guess_map(tile, column, row), recipe->stickiness);
        }
    }
    memory_release(ctx, activity.patches);
    return STATUS_OK;
}
