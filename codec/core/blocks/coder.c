#include "blocks/coder.h"

enum { TREES_PER_POLL = 64 };

const Method *block_method(BlockMethod method) {
    return method == BLOCKS_BTC ? &btc_method : method == BLOCKS_VQ ? &vq_method : &fractal_method;
}

Status block_coder_open(Context *ctx, BlockMethod method, Coder **coder) {
    ALLOCATE_ZEROED(ctx, *coder, 1);
    (*coder)->ctx = ctx;
    (*coder)->method = block_method(method);
    (*coder)->state = allocate_zeroed(ctx, 1, block_method(method)->state_size);
    return ctx->status;
}

Status code_parameters(Coder *coder, const Image *image) {
    coder->lowest = code_plain(&coder->stream, coder->lowest, 3);
    coder->highest = code_plain(&coder->stream, coder->highest, 3);
    coder->step = code_plain(&coder->stream, coder->step, STEP_BITS);
    if (coder->lowest < 1 || coder->lowest > coder->highest || coder->highest > MAX_LEVEL)
        return fail(coder->ctx, STATUS_CORRUPT, "damaged file: its blocks have sides from %d to %d",
                    1 << coder->lowest, 1 << coder->highest);
    if (!coder->cells) {
        TRY(picture_open(coder->ctx, image, coder->lowest, &coder->canvas));
        ALLOCATE(coder->ctx, coder->cells, block_count(&coder->canvas, 1));
    }
    memset(&coder->models, 0, sizeof coder->models);
    if (coder->method->code_tables) TRY(coder->method->code_tables(coder));
    spend(coder, SPENT_TABLES);
    return STATUS_OK;
}

Placement block_placement(const Coder *coder, Block block) {
    int room = MIN(coder->canvas.width - block.x, coder->canvas.height - block.y);
    return room <= 0 ? BLOCK_OUTSIDE : room < 1 << block.level ? BLOCK_ON_EDGE : BLOCK_INSIDE;
}

INLINE uint8_t *cell_at(const Coder *coder, int x, int y) {
    return coder->cells + block_number(&coder->canvas, (Block){x, y, 1});
}

/* How many of the cells above and left of a block's corner are below `limit`. */
static int busy_neighbours(const Coder *coder, Block block, int limit) {
    return (block.y && *cell_at(coder, block.x, block.y - 1) < limit) +
           (block.x && *cell_at(coder, block.x - 1, block.y) < limit);
}

bool code_split(Coder *coder, Block block, bool split) {
    if (block.level == coder->lowest) return false;
    int smaller = busy_neighbours(coder, block, 2 * block.level);
    split = code_bit(&coder->stream, &coder->models.split[block.level][smaller], split);
    spend(coder, SPENT_QUADTREE);
    return split;
}

void predict_mean(const Coder *coder, Node *node) {
    const Picture *canvas = &coder->canvas;
    int x = node->block.x, y = node->block.y, level = node->block.level;
    for (int axis = 0; axis < canvas->axes; axis++) {
        int32_t above = 0, left = 0;
        for (int i = 0; y && i < 1 << level; i++) above += picture_at(canvas, x + i, y - 1)[axis];
        for (int i = 0; x && i < 1 << level; i++) left += picture_at(canvas, x - 1, y + i)[axis];
        node->above[axis] = (y ? above : left) >> level;
        node->left[axis] = (x ? left : above) >> level;
        int32_t corner = x && y ? picture_at(canvas, x - 1, y - 1)[axis] : node->above[axis];
        node->prediction[axis] = (3 * (node->above[axis] + node->left[axis]) - 2 * corner) >> 2;
    }
}

void code_mean(Coder *coder, Node *node) {
    int level = node->block.level, step = mean_step(coder, level);
    int hint = busy_neighbours(coder, node->block, 2 * level + 1);
    for (int axis = 0; axis < coder->canvas.axes; axis++) {
        int gap = __builtin_abs(node->above[axis] - node->left[axis]);
        int spread = (2 * gap > step) + (gap > 2 * step) + (gap > 5 * step);
        int32_t change =
            code_steps(coder, &coder->models.change[level][axis][spread][hint], node->change[axis]);
        node->change[axis] = change;
        node->mean[axis] = limited(node->prediction[axis] + (int64_t)change * step);
        hint = MIN(__builtin_abs(change), 2);
    }
    spend(coder, SPENT_MEANS);
}

void code_detail(Coder *coder, Node *node) {
    int level = node->block.level, busy = busy_neighbours(coder, node->block, 2 * level + 1);
    node->detailed = code_bit(&coder->stream, &coder->models.detailed[level][busy], node->detailed);
    spend(coder, SPENT_QUADTREE);
    if (node->detailed) coder->method->code_detail(coder, node);
}

void paint_flat(Coder *coder, const Node *node) {
    int side = 1 << node->block.level, axes = coder->canvas.axes;
    for (int y = 0; y < side; y++) {
        int32_t *color = picture_at(&coder->canvas, node->block.x, node->block.y + y);
        for (int x = 0; x < side; x++)
            for (int axis = 0; axis < axes; axis++) *color++ = node->mean[axis];
    }
}

void paint_leaf(Coder *coder, const Node *node) {
    Block block = node->block;
    for (int y = 0; y < 1 << block.level; y += 2)
        memset(cell_at(coder, block.x, block.y + y), 2 * block.level + !node->detailed,
               1 << (block.level - 1));
    if (node->detailed) coder->method->paint(coder, node);
    else paint_flat(coder, node);
}

static void code_node(Coder *coder, int number, Block block) {
    Node *node = &coder->nodes[number];
    Placement place = block_placement(coder, block);
    if (place == BLOCK_OUTSIDE) return;
    if (place == BLOCK_ON_EDGE || code_split(coder, block, node->split)) {
        for (int i = 0; i < 4; i++) code_node(coder, 4 * number + 1 + i, quarter(block, i));
        return;
    }
    node->block = block;
    predict_mean(coder, node);
    code_mean(coder, node);
    code_detail(coder, node);
    paint_leaf(coder, node);
}

Status code_blocks(Coder *coder, void (*choose)(Coder *coder, Block root)) {
    int level = coder->highest;
    unsigned trees = 0;
    for (int y = 0; y < coder->canvas.height; y += 1 << level)
        for (int x = 0; x < coder->canvas.width; x += 1 << level) {
            if (trees++ % TREES_PER_POLL == 0) TRY(stream_poll(coder->ctx, &coder->stream));
            if (choose) choose(coder, (Block){x, y, level});
            code_node(coder, 0, (Block){x, y, level});
        }
    return stream_poll(coder->ctx, &coder->stream);
}
