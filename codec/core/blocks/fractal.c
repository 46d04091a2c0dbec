#include "blocks/fractal.h"

/* The means are exact from the start, and each round doubles the resolution. */
enum { ROUNDS = 8, MAPS_PER_POLL = 1024 };

typedef struct {
    Block block;
    int32_t mean[MAX_AXES];
    BlockMap map;
} PlacedMap;

INLINE int domain_origin(int origin, int level, int bits, int offset, int half_size) {
    int own = origin >> level, mask = (1 << bits) - 1;
    int chosen = (own & ~mask) | ((own + offset) & mask);
    return clamp((chosen << (level - 1)) - (1 << level >> 2), 0, half_size - (1 << level));
}

Block domain_of(const Picture *half, Block block, int pool_bits, BlockMap map) {
    int level = block.level, bits = pool_bits_at(pool_bits, level);
    return (Block){domain_origin(block.x, level, bits, map.across, half->width),
                   domain_origin(block.y, level, bits, map.down, half->height), level};
}

Status shrink_by_half(Context *ctx, const Picture *picture, Picture *half) {
    if (!half->samples) {
        *half = (Picture){NULL, picture->width / 2, picture->height / 2, picture->axes};
        ALLOCATE(ctx, half->samples, block_count(half, 0) * half->axes);
    }
    for (int y = 0; y < half->height; y++) {
        if (y % MAX_SIDE == 0) TRY(context_poll(ctx));
        for (int x = 0; x < half->width; x++)
            block_mean(picture, (Block){2 * x, 2 * y, 1}, picture_at(half, x, y));
    }
    return STATUS_OK;
}

static Status code_pool(Coder *coder) {
    Fractal *fractal = coder->state;
    fractal->pool_bits = code_plain(&coder->stream, fractal->pool_bits, 3);
    if (fractal->pool_bits <= MAX_POOL_BITS) return STATUS_OK;
    return fail(coder->ctx, STATUS_CORRUPT,
                "damaged fractal file: its pool of domains is too large");
}

static void code_map(Coder *coder, Node *node) {
    Fractal *fractal = coder->state;
    Stream *stream = &coder->stream;
    BlockMap *map = &node->map;
    int level = node->block.level, bits = pool_bits_at(fractal->pool_bits, level);
    map->across = code_tree(stream, fractal->across[level], map->across, bits);
    map->down = code_tree(stream, fractal->down[level][map->across != 0], map->down, bits);
    map->isometry =
        code_tree(stream, fractal->isometry[level][map->across || map->down], map->isometry, 3);
    spend(coder, SPENT_PATTERNS);
    map->scale = code_tree(stream, fractal->scale[level], map->scale, SCALE_BITS);
    spend(coder, SPENT_CONTRASTS);
    if (stream->mode != STREAM_READ) return;
    PlacedMap placed = {node->block, {node->mean[0], node->mean[1], node->mean[2]}, *map};
    if (has_domains(&coder->canvas, level))
        buffer_append(coder->ctx, &fractal->placed, &placed, sizeof placed);
    else
        fail(coder->ctx, STATUS_CORRUPT,
             "damaged fractal file: a domain is larger than the picture");
}

static void apply(const Coder *coder, const Picture *half, const PlacedMap *placed) {
    Block block = placed->block,
          domain = domain_of(half, block, ((Fractal *)coder->state)->pool_bits, placed->map);
    int last = (1 << block.level) - 1, scale = (placed->map.scale + 1) * SCALE_UNIT;
    int32_t mean[MAX_AXES];
    block_mean(half, domain, mean);
    for (int y = 0; y <= last; y++) {
        int32_t *color = picture_at(&coder->canvas, block.x, block.y + y);
        for (int x = 0; x <= last; x++) {
            int u = x, v = y;
            turn(placed->map.isometry, last, &u, &v);
            const int32_t *from = picture_at(half, domain.x + u, domain.y + v);
            for (int axis = 0; axis < half->axes; axis++)
                *color++ = limited(placed->mean[axis] +
                                   ((from[axis] - mean[axis]) * scale >> SCALE_SHIFT));
        }
    }
}

static Status iterate(Coder *coder) {
    const Buffer *placed = &((Fractal *)coder->state)->placed;
    size_t count = placed->size / sizeof(PlacedMap);
    Picture half = {0};
    for (int round = 0; round < ROUNDS && count; round++) {
        TRY(shrink_by_half(coder->ctx, &coder->canvas, &half));
        for (size_t i = 0; i < count; i++) {
            if (i % MAPS_PER_POLL == 0) TRY(context_poll(coder->ctx));
            apply(coder, &half, (const PlacedMap *)placed->data + i);
        }
    }
    return STATUS_OK;
}

const Method fractal_method = {
    sizeof(Fractal),   .code_tables = code_pool,   .code_detail = code_map, .paint = paint_flat,
    .render = iterate, .analyse = fractal_analyse, .train = fractal_train,  .fit = fractal_fit};
