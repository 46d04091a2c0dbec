#include "jpeg2000/encode/recipe.h"

enum { LEAST_BLOCK_LOG = 2, MOST_BLOCK_LOG = 10, MOST_BLOCK_AREA_LOG = 12 }; /* table A.18 */

static bool within(double value, double least, double most) {
    return value >= least && value <= most; /* which a NaN is not */
}

static bool has_valid_tiles(const Jpeg2000Layout *layout, const Image *image) {
    if (!within(layout->tile_width, 1, IMAGE_MAX_SIDE)) return false;
    if (!within(layout->tile_height, 1, IMAGE_MAX_SIDE)) return false;
    const int64_t across = ceil_div(image->width, layout->tile_width);
    return across * ceil_div(image->height, layout->tile_height) <= JPEG2000_MAX_TILES;
}

/* A band's share of a precinct holds at least one whole block. */
static bool has_valid_blocks(const Jpeg2000Layout *layout) {
    const int across = layout->block_width_log, down = layout->block_height_log;
    return within(across, LEAST_BLOCK_LOG, MOST_BLOCK_LOG) &&
           within(down, LEAST_BLOCK_LOG, MOST_BLOCK_LOG) && across + down <= MOST_BLOCK_AREA_LOG &&
           within(layout->precinct_log, MAX(across, down) + 1, JPEG2000_MAX_PRECINCT_LOG);
}

bool jpeg2000_layout_is_valid(const Jpeg2000Layout *layout, const Image *image) {
    const int least_components = (layout->color_transform ? 3 : 1) + layout->exact_alpha;
    return has_valid_tiles(layout, image) && has_valid_blocks(layout) &&
           within(image->channels, least_components, JPEG2000_MAX_COMPONENTS) &&
           within(layout->levels, 0, JPEG2000_MAX_LEVELS) &&
           within(layout->layers, 1, layout->high_throughput ? 1 : JPEG2000_MAX_LAYERS) &&
           within(layout->order, JPEG2000_LRCP, JPEG2000_CPRL);
}

/* The bounds are far from any use. They keep every sum of the rounding finite and positive. */
bool jpeg2000_trial_is_valid(const Jpeg2000Trial *trial, const Jpeg2000Layout *layout) {
    const Jpeg2000Rounding *r = &trial->rounding;
    const float numbers[] = {r->crowded,        r->alone,    r->rare,  r->along,
                             r->across,         r->diagonal, r->carry, trial->search_slope,
                             trial->least_slope};
    bool valid = within(r->rounds, 0, 8) && !(trial->measure && layout->high_throughput);
    for (int i = 0; i < COUNT_OF(numbers); i++) valid &= within(numbers[i], 0, 100);
    for (int kind = 0; kind < JPEG2000_KINDS; kind++) {
        for (int band = 0; band <= DWT_DETAIL_BANDS * layout->levels; band++) {
            valid &= within(trial->steps[kind][band], 1e-20, 1e20);
            valid &= within(trial->prices[kind][band], 0, 100);
        }
    }
    return valid;
}
