/* The syntax of the maps, and the decoder, which iterates them. */
#include "blocks/fractal.h"

enum {
    ROUNDS = 8, /* the means are exact from the start, and each round doubles the resolution */
    POOL_FIELD_BITS = 3,
    MAPS_PER_POLL = 1024,
    ROWS_PER_POLL = 32,
};

typedef struct {
    Block block;
    int32_t mean[BLOCK_MAX_AXES];
    BlockMap map;
} PlacedMap;

/* Along one axis: where the domain starts in the half-size picture, for a block at `origin`. */
INLINE int domain_origin(int origin, int level, int pool_bits, int offset, int half_size) {
    int side = 1 << level;
    int own = origin >> level;
    int in_tile = (1 << pool_bits) - 1;
    int chosen = (own & ~in_tile) | ((own + offset) & in_tile);
    int centred = chosen * (side >> 1) - (side >> 2);
    return clamp(centred, 0, half_size - side);
}

Block block_domain(const BlockPicture *half, Block block, int pool_bits, BlockMap map) {
    int level = block.level;
    assert(MIN(half->width, half->height) >= (1 << level));
    int bits = block_pool_bits(pool_bits, level);
    return (Block){
        .x = domain_origin(block.x, level, bits, map.across, half->width),
        .y = domain_origin(block.y, level, bits, map.down, half->height),
        .level = level,
    };
}

Status block_shrink_by_half(Context *ctx, const BlockPicture *picture, BlockPicture *half) {
    if (!half->samples) {
        *half = (BlockPicture){NULL, picture->width / 2, picture->height / 2, picture->axes};
        ALLOCATE(ctx, half->samples, block_count(half, 0) * half->axes);
    }
    for (int y = 0; y < half->height; y++) {
        if (y % ROWS_PER_POLL == 0) TRY(context_poll(ctx));
        for (int x = 0; x < half->width; x++)
            block_mean(picture, (Block){2 * x, 2 * y, 1}, block_color_at(half, x, y));
    }
    return STATUS_OK;
}

static Status code_pool(BlockCoder *coder) {
    BlockFractal *fractal = coder->state;
    fractal->pool_bits = entropy_code_plain(&coder->stream, fractal->pool_bits, POOL_FIELD_BITS);
    if (fractal->pool_bits <= BLOCK_MAX_POOL_BITS) return STATUS_OK;
    return context_fail(coder->ctx, STATUS_CORRUPT,
                        "damaged fractal file: its pool of domains is too large");
}

/* A failure is left in the context, for the next poll. */
static void keep_map(BlockCoder *coder, const BlockNode *node) {
    if (!block_has_domains(&coder->canvas, node->block.level)) {
        context_fail(coder->ctx, STATUS_CORRUPT,
                     "damaged fractal file: a domain is larger than the picture");
        return;
    }
    BlockFractal *fractal = coder->state;
    PlacedMap placed = {.block = node->block, .map = node->map};
    memcpy(placed.mean, node->mean, sizeof placed.mean);
    buffer_append(coder->ctx, &fractal->placed, &placed, sizeof placed);
}

static void code_map(BlockCoder *coder, BlockNode *node) {
    BlockFractal *fractal = coder->state;
    EntropyStream *stream = &coder->stream;
    BlockMap *map = &node->map;
    int level = node->block.level;
    int bits = block_pool_bits(fractal->pool_bits, level);
    map->across = entropy_code_tree(stream, fractal->across[level], map->across, bits);
    map->down = entropy_code_tree(stream, fractal->down[level][map->across != 0], map->down, bits);
    bool moved = map->across || map->down;
    map->isometry = entropy_code_tree(stream, fractal->isometry[level][moved], map->isometry,
                                      BLOCK_ISOMETRY_BITS);
    block_book_bits(coder, BLOCK_PART_PATTERNS);
    map->scale = entropy_code_tree(stream, fractal->scale[level], map->scale, BLOCK_SCALE_BITS);
    block_book_bits(coder, BLOCK_PART_CONTRASTS);
    if (stream->mode == ENTROPY_READ) keep_map(coder, node);
}

static void apply(const BlockCoder *coder, const BlockPicture *half, const PlacedMap *placed) {
    const BlockFractal *fractal = coder->state;
    Block block = placed->block;
    Block domain = block_domain(half, block, fractal->pool_bits, placed->map);
    int last = (1 << block.level) - 1;
    int scale = (placed->map.scale + 1) * BLOCK_SCALE_UNIT;
    int32_t domain_mean[BLOCK_MAX_AXES];
    block_mean(half, domain, domain_mean);
    for (int y = 0; y <= last; y++) {
        int32_t *color = block_color_at(&coder->canvas, block.x, block.y + y);
        for (int x = 0; x <= last; x++) {
            int u = x, v = y;
            block_turn(placed->map.isometry, last, &u, &v);
            const int32_t *from = block_color_at(half, domain.x + u, domain.y + v);
            for (int axis = 0; axis < half->axes; axis++) {
                /* The difference has at most 22 bits and the scale 5. */
                int32_t detail = ((from[axis] - domain_mean[axis]) * scale) >> BLOCK_SCALE_SHIFT;
                *color++ = block_limit(placed->mean[axis] + detail);
            }
        }
    }
}

static Status iterate(BlockCoder *coder) {
    const BlockFractal *fractal = coder->state;
    const PlacedMap *maps = (const PlacedMap *)fractal->placed.data;
    size_t count = fractal->placed.size / sizeof *maps;
    if (count == 0) return STATUS_OK;
    BlockPicture half = {0};
    for (int round = 0; round < ROUNDS; round++) {
        TRY(block_shrink_by_half(coder->ctx, &coder->canvas, &half));
        for (size_t i = 0; i < count; i++) {
            if (i % MAPS_PER_POLL == 0) TRY(context_poll(coder->ctx));
            apply(coder, &half, &maps[i]);
        }
    }
    return STATUS_OK;
}

const BlockHooks BLOCK_FRACTAL_HOOKS = {
    .state_size = sizeof(BlockFractal),
    .code_tables = code_pool,
    .code_detail = code_map,
    .paint = block_paint_flat, /* a map can be applied only once all the blocks are known */
    .render = iterate,
    .analyse = block_fractal_analyse,
    .train = block_fractal_train,
    .fit = block_fractal_fit,
};
