/* Finds each block's domain. Among shapes of unit length the nearest is the best correlated, so the
 * search is that of a vector quantiser (Saupe 1995). */
#include "blocks/fractal.h"
#include "dsp/lbg.h"

enum { LEAST_POOL_BITS = 3, MAX_POOL = 1 << 2 * MAX_POOL_BITS };

/* The squared error of a decoded domain, about, over the price of a bit. */
static const float DOMAIN_NOISE = 5;

typedef struct {
    uint8_t across, down, isometry;
} Match;

typedef struct {
    int pool_bits;
    Picture half;
    Match *matches[LEVELS]; /* for each block */
} Search;

typedef struct {
    float pool[MAX_POOL * MAX_SHAPE], shapes[MAX_POOL * ISOMETRIES * MAX_SHAPE];
    float distances[MAX_POOL * ISOMETRIES];
    int32_t labels[MAX_POOL * ISOMETRIES];
} Scratch;

static void unit_shape(const Picture *picture, Block block, float *shape) {
    int length = shape_size(picture, block.level);
    float square = 1e-12f;
    block_shape(picture, block, shape);
    for (int i = 0; i < length; i++) square += shape[i] * shape[i];
    float scale = 1 / sqrtf(square);
    for (int i = 0; i < length; i++) shape[i] *= scale;
}

/* For each isometry, the shape of the domain that would match the block. */
static void wanted_shapes(const Picture *picture, Block block, float *shapes) {
    int side = 1 << shape_level(block.level), axes = picture->axes;
    unit_shape(picture, block, shapes);
    for (int isometry = 1; isometry < ISOMETRIES; isometry++)
        for (int cell = 0; cell < side * side; cell++) {
            int x = cell & (side - 1), y = cell >> shape_level(block.level);
            turn(isometry, side - 1, &x, &y);
            for (int axis = 0; axis < axes; axis++)
                shapes[((isometry * side + y) * side + x) * axes + axis] =
                    shapes[cell * axes + axis];
        }
}

/* `first` is the top left block of the tile. */
static Status search_tile(Context *ctx, const Picture *picture, Search *search, Block first,
                          Scratch *scratch) {
    int level = first.level, length = shape_size(picture, level);
    int side = 1 << pool_bits_at(search->pool_bits, level);
    int columns = MIN(side, (picture->width - first.x) >> level);
    int count = columns * MIN(side, (picture->height - first.y) >> level);
    Block blocks[MAX_POOL];
    for (int i = 0; i < count; i++) {
        blocks[i] =
            (Block){first.x + (i % columns << level), first.y + (i / columns << level), level};
        unit_shape(&search->half, domain_of(&search->half, blocks[i], 0, (BlockMap){0}),
                   scratch->pool + i * length);
        wanted_shapes(picture, blocks[i], scratch->shapes + i * ISOMETRIES * length);
    }
    /* With no bias for their lengths, flat domains never win. */
    static const float NO_BIAS[MAX_POOL];
    Vectors set = {scratch->shapes, NULL, count * ISOMETRIES, length, length};
    KERNELS(ctx, lbg)->assign(&set, 0, set.count, scratch->pool, NO_BIAS, count, scratch->labels,
                              scratch->distances);
    for (int i = 0; i < count; i++) {
        const float *distances = scratch->distances + i * ISOMETRIES;
        int best = 0;
        for (int isometry = 1; isometry < ISOMETRIES; isometry++)
            if (distances[isometry] < distances[best]) best = isometry;
        int found = scratch->labels[i * ISOMETRIES + best];
        search->matches[level][block_number(picture, blocks[i])] =
            (Match){(found % columns - i % columns) & (side - 1),
                    (found / columns - i / columns) & (side - 1), best};
    }
    return context_poll(ctx);
}

Status fractal_analyse(Context *ctx, BlockSource *source) {
    const Picture *picture = &source->picture;
    Search *search;
    Scratch *scratch;
    ALLOCATE_ZEROED(ctx, search, 1);
    ALLOCATE(ctx, scratch, 1);
    source->analysis = search;
    search->pool_bits = LEAST_POOL_BITS + source->settings.effort;
    TRY(shrink_by_half(ctx, picture, &search->half));
    for (int level = source->settings.lowest;
         level <= source->settings.highest && has_domains(picture, level); level++) {
        int side = 1 << level, tile = side << pool_bits_at(search->pool_bits, level);
        ALLOCATE(ctx, search->matches[level], block_count(picture, level));
        for (int y = 0; y + side <= picture->height; y += tile)
            for (int x = 0; x + side <= picture->width; x += tile)
                TRY(search_tile(ctx, picture, search, (Block){x, y, level}, scratch));
    }
    release(ctx, scratch);
    return STATUS_OK;
}

Status fractal_train(Coder *coder) {
    ((Fractal *)coder->state)->pool_bits = ((const Search *)coder->source->analysis)->pool_bits;
    return STATUS_OK;
}

/* Sets the best scale for the node's map, and returns the energy that the map explains. */
static float fit_scale(const Coder *coder, Node *node, const int32_t *mean) {
    const Search *search = coder->source->analysis;
    Block block = node->block,
          domain = domain_of(&search->half, block, search->pool_bits, node->map);
    int last = (1 << block.level) - 1;
    int32_t domain_mean[MAX_AXES];
    block_mean(&search->half, domain, domain_mean);
    int64_t sum = 0;
    for (int y = 0; y <= last; y++)
        for (int x = 0; x <= last; x++) {
            int u = x, v = y;
            turn(node->map.isometry, last, &u, &v);
            const int32_t *from = picture_at(&search->half, domain.x + u, domain.y + v);
            const int32_t *color = picture_at(&coder->source->picture, block.x + x, block.y + y);
            for (int axis = 0; axis < search->half.axes; axis++)
                sum += (int64_t)(color[axis] - mean[axis]) * (from[axis] - domain_mean[axis]);
        }
    float product = in_levels(in_levels(sum)), unit = (float)SCALE_UNIT / (1 << SCALE_SHIFT);
    /* The decoder's domain has errors of its own, and a map passes them on. */
    float energy = block_energy(&search->half, domain, domain_mean) + DOMAIN_NOISE * coder->price;
    node->map.scale = (int)clampf(product / energy / unit - 0.5f, 0, (1 << SCALE_BITS) - 1);
    float scale = (node->map.scale + 1) * unit;
    return scale * (2 * product - scale * energy);
}

/* The block's own domain continues an edge and costs few bits, so it competes with the match. */
float fractal_fit(Coder *coder, Node *node, const Original *original) {
    const Match *matches = ((const Search *)coder->source->analysis)->matches[node->block.level];
    if (!matches) return INFINITY;
    Match match = matches[block_number(&coder->canvas, node->block)];
    BlockMap maps[2] = {{0}, {match.across, match.down, match.isometry}};
    float gains[2], worth[2];
    for (int i = 0; i < 2; i++) {
        node->map = maps[i];
        gains[i] = fit_scale(coder, node, original->mean);
        maps[i] = node->map;
        coder->stream.estimate = 0;
        coder->method->code_detail(coder, node);
        worth[i] = gains[i] - original->price * coder->stream.estimate;
    }
    int best = worth[1] > worth[0];
    node->map = maps[best];
    return original->energy - gains[best];
}
