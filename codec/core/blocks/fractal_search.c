/* Finds each block's domain. Among shapes of unit length the nearest is the best correlated, so the
 * search is that of a vector quantiser (Saupe 1995). */
#include "blocks/fractal.h"
#include "dsp/lbg.h"

enum {
    LEAST_POOL_BITS = BLOCK_MAX_POOL_BITS - (BLOCK_EFFORTS - 1), /* each effort adds one */
    MAX_POOL = 1 << (2 * BLOCK_MAX_POOL_BITS),
};

/* The squared error of a decoded domain, about, over the error that a bit is worth. */
static const float DOMAIN_NOISE = 5;
/* Keeps a flat block from a division by zero. Its shape stays all zeros. */
static const float TINY_ENERGY = 1e-12f;

typedef struct {
    uint8_t across, down, isometry;
} Match;

typedef struct {
    int pool_bits;
    BlockPicture half;
    Match *matches[BLOCK_LEVELS]; /* for each block */
} Search;

/* For one tile. Each of its blocks gives one domain, and one wanted shape for each isometry. */
typedef struct {
    float domains[MAX_POOL * BLOCK_MAX_SHAPE];
    float wanted[MAX_POOL * BLOCK_ISOMETRIES * BLOCK_MAX_SHAPE];
    float distances[MAX_POOL * BLOCK_ISOMETRIES]; /* from each wanted shape to the nearest domain */
    int32_t nearest[MAX_POOL * BLOCK_ISOMETRIES];
} Scratch;

static void unit_shape(const BlockPicture *picture, Block block, float *shape) {
    int length = block_shape_size(picture, block.level);
    block_shape(picture, block, shape);
    float energy = TINY_ENERGY;
    for (int i = 0; i < length; i++) energy += shape[i] * shape[i];
    float scale = 1 / sqrtf(energy);
    for (int i = 0; i < length; i++) shape[i] *= scale;
}

/* For each isometry, the shape of the domain that would match the block. */
static void wanted_shapes(const BlockPicture *picture, Block block, float *shapes) {
    int side = 1 << block_shape_level(block.level), axes = picture->axes;
    unit_shape(picture, block, shapes);
    for (int isometry = 1; isometry < BLOCK_ISOMETRIES; isometry++) {
        float *turned = shapes + isometry * side * side * axes;
        const float *from = shapes;
        for (int y = 0; y < side; y++)
            for (int x = 0; x < side; x++) {
                int u = x, v = y;
                block_turn(isometry, side - 1, &u, &v);
                for (int axis = 0; axis < axes; axis++)
                    turned[(v * side + u) * axes + axis] = *from++;
            }
    }
}

static int best_isometry(const float distances[BLOCK_ISOMETRIES]) {
    int best = 0;
    for (int isometry = 1; isometry < BLOCK_ISOMETRIES; isometry++)
        if (distances[isometry] < distances[best]) best = isometry;
    return best;
}

/* `first` is the top left block of the tile, which the picture's edges may cut short. */
static Status search_tile(Context *ctx, const BlockPicture *picture, Search *search, Block first,
                          Scratch *scratch) {
    int level = first.level;
    int length = block_shape_size(picture, level);
    int tile_side = 1 << block_pool_bits(search->pool_bits, level);
    int columns = MIN(tile_side, (picture->width - first.x) >> level);
    int rows = MIN(tile_side, (picture->height - first.y) >> level);
    int count = columns * rows;
    assert(count > 0 && count <= MAX_POOL);
    Block blocks[MAX_POOL];
    for (int i = 0; i < count; i++) {
        int column = i % columns, row = i / columns;
        blocks[i] = (Block){first.x + (column << level), first.y + (row << level), level};
        Block own_domain = block_domain(&search->half, blocks[i], 0, (BlockMap){0});
        unit_shape(&search->half, own_domain, scratch->domains + i * length);
        wanted_shapes(picture, blocks[i], scratch->wanted + i * BLOCK_ISOMETRIES * length);
    }

    /* With no bias for their lengths, flat domains never win. */
    static const float NO_BIAS[MAX_POOL];
    LbgVectors wanted = {scratch->wanted, NULL, count * BLOCK_ISOMETRIES, length, length};
    KERNELS(ctx, lbg)->assign(&wanted, 0, wanted.count, scratch->domains, NO_BIAS, count,
                              scratch->nearest, scratch->distances);

    for (int i = 0; i < count; i++) {
        int isometry = best_isometry(scratch->distances + i * BLOCK_ISOMETRIES);
        int found = scratch->nearest[i * BLOCK_ISOMETRIES + isometry];
        search->matches[level][block_number(picture, blocks[i])] = (Match){
            .across = (found % columns - i % columns) & (tile_side - 1),
            .down = (found / columns - i / columns) & (tile_side - 1),
            .isometry = isometry,
        };
    }
    return context_poll(ctx);
}

static Status search_level(Context *ctx, const BlockPicture *picture, Search *search, int level,
                           Scratch *scratch) {
    int side = 1 << level;
    int tile = side << block_pool_bits(search->pool_bits, level);
    ALLOCATE(ctx, search->matches[level], block_count(picture, level));
    for (int y = 0; y + side <= picture->height; y += tile)
        for (int x = 0; x + side <= picture->width; x += tile)
            TRY(search_tile(ctx, picture, search, (Block){x, y, level}, scratch));
    return STATUS_OK;
}

Status block_fractal_analyse(Context *ctx, BlockSource *source) {
    const BlockPicture *picture = &source->picture;
    Search *search;
    Scratch *scratch;
    ALLOCATE_ZEROED(ctx, search, 1);
    ALLOCATE(ctx, scratch, 1);
    source->analysis = search;
    search->pool_bits = LEAST_POOL_BITS + source->settings.effort;
    TRY(block_shrink_by_half(ctx, picture, &search->half));
    for (int level = source->settings.lowest; level <= source->settings.highest; level++)
        if (block_has_domains(picture, level))
            TRY(search_level(ctx, picture, search, level, scratch));
    memory_release(ctx, scratch);
    return STATUS_OK;
}

Status block_fractal_train(BlockCoder *coder) {
    BlockFractal *fractal = coder->state;
    const Search *search = coder->source->analysis;
    fractal->pool_bits = search->pool_bits;
    return STATUS_OK;
}

/* Sets the best scale for the node's map, and returns the energy that the map explains. */
static float fit_scale(const BlockCoder *coder, BlockNode *node, const int32_t *mean) {
    const Search *search = coder->source->analysis;
    const BlockPicture *half = &search->half;
    Block block = node->block;
    Block domain = block_domain(half, block, search->pool_bits, node->map);
    int last = (1 << block.level) - 1;
    int32_t domain_mean[BLOCK_MAX_AXES];
    block_mean(half, domain, domain_mean);
    int64_t sum = 0;
    for (int y = 0; y <= last; y++)
        for (int x = 0; x <= last; x++) {
            int u = x, v = y;
            block_turn(node->map.isometry, last, &u, &v);
            const int32_t *from = block_color_at(half, domain.x + u, domain.y + v);
            const int32_t *color =
                block_color_at(&coder->source->picture, block.x + x, block.y + y);
            for (int axis = 0; axis < half->axes; axis++)
                sum += (int64_t)(color[axis] - mean[axis]) * (from[axis] - domain_mean[axis]);
        }
    float product = block_product_to_8bit(sum);
    /* The decoder's domain has errors of its own, and a map passes them on. */
    float energy = block_energy(half, domain, domain_mean) + DOMAIN_NOISE * coder->error_per_bit;
    /* Least squares gives product / energy. The field is that in units, rounded, less 1. */
    float unit = (float)BLOCK_SCALE_UNIT / (1 << BLOCK_SCALE_SHIFT);
    node->map.scale = (int)clampf(product / energy / unit - 0.5f, 0, (1 << BLOCK_SCALE_BITS) - 1);
    float scale = (node->map.scale + 1) * unit;
    return scale * (2 * product - scale * energy);
}

typedef struct {
    BlockMap map;
    float gain;     /* the energy that it explains */
    float net_gain; /* the same, less what its bits are worth */
} Candidate;

INLINE Candidate try_map(BlockCoder *coder, BlockNode *node, const BlockOriginal *original,
                         BlockMap map) {
    node->map = map;
    float gain = fit_scale(coder, node, original->mean);
    coder->stream.estimate = 0;
    coder->hooks->code_detail(coder, node);
    return (Candidate){node->map, gain, gain - original->error_per_bit * coder->stream.estimate};
}

/* The block's own domain continues an edge and costs few bits, so it competes with the match. */
float block_fractal_fit(BlockCoder *coder, BlockNode *node, const BlockOriginal *original) {
    const Search *search = coder->source->analysis;
    const Match *matches = search->matches[node->block.level];
    if (!matches) return INFINITY;
    Match match = matches[block_number(&coder->canvas, node->block)];
    Candidate own = try_map(coder, node, original, (BlockMap){0});
    Candidate found =
        try_map(coder, node, original, (BlockMap){match.across, match.down, match.isometry});
    Candidate best = found.net_gain > own.net_gain ? found : own;
    node->map = best.map;
    return original->energy - best.gain;
}
