/* Chooses each quadtree, and each leaf's detail, for the least error + price * bits. */
#include "blocks/coder.h"

/* No detail and no split costs less than this, so calm blocks need not try them. */
static const float LEAST_BITS = 3;
static const float LATE_SURCHARGE = 4;
/* Masking follows the variance of squares of this level. It ignores what is below the floor, and
 * leaves the price alone at the pivot. */
enum { MASKING_LEVEL = 3 };
static const float VARIANCE_FLOOR = 30, VARIANCE_PIVOT = 300;

Status blocks_prepare(Context *ctx, const BlockSettings *settings, const Image *image,
                      BlockSource **prepared) {
    ALLOCATE(ctx, *prepared, 1);
    BlockSource *source = *prepared;
    *source = (BlockSource){*settings, *image};
    TRY(picture_open(ctx, image, settings->lowest, &source->picture));
    TRY(picture_load(ctx, image, &source->picture));
    const Method *method = block_method(settings->method);
    return method->analyse ? method->analyse(ctx, source) : STATUS_OK;
}

static Original look_at(const Coder *coder, Block block, float price) {
    const Picture *picture = &coder->source->picture;
    Original original = {.price = price};
    block_mean(picture, block, original.mean);
    original.energy = block_energy(picture, block, original.mean);
    float masking = coder->source->settings.masking;
    if (masking > 0 && block.level >= MIN(MASKING_LEVEL, coder->highest)) {
        float variance = original.energy * MAX_AXES / (picture->axes << 2 * block.level);
        original.price = coder->price * powf((variance + VARIANCE_FLOOR) / VARIANCE_PIVOT, masking);
    }
    return original;
}

/* Whether a block comes after the share of the picture that is coded at the plain price. */
static bool is_late(const Coder *coder, Block block) {
    int side = 1 << coder->highest, x = block.x & (side - 1), y = block.y & (side - 1);
    double width = round_up(coder->canvas.width, side),
           height = round_up(coder->canvas.height, side);
    double before = (block.y - y) * width + (double)(block.x - x + y) * side + x;
    return before >= coder->share * width * height;
}

/* Costs are in bits: errors are divided by the price where they fall. */
static float detail_cost(Coder *coder, Node *node, bool detailed, float error, float price) {
    node->detailed = detailed;
    coder->stream.estimate = 0;
    code_detail(coder, node);
    return coder->stream.estimate + error / price;
}

static float choose_leaf(Coder *coder, Node *node, const Original *original) {
    int level = node->block.level, axes = coder->canvas.axes;
    predict_mean(coder, node);
    for (int axis = 0; axis < axes; axis++)
        node->change[axis] =
            quantize(original->mean[axis] - node->prediction[axis], mean_step(coder, level));
    coder->stream.estimate = 0;
    code_split(coder, node->block, false);
    code_mean(coder, node);
    float cost = coder->stream.estimate, price = original->price;
    for (int axis = 0; axis < axes; axis++) {
        float miss = in_levels(original->mean[axis] - node->mean[axis]);
        cost += miss * miss * (1 << 2 * level) / price;
    }
    float flat = detail_cost(coder, node, false, original->energy, price);
    float left = flat > LEAST_BITS ? coder->method->fit(coder, node, original) : INFINITY;
    float detailed =
        left < original->energy ? detail_cost(coder, node, true, left, price) : INFINITY;
    node->detailed = detailed < flat;
    return cost + MIN(detailed, flat);
}

/* Leaves the canvas as the choice paints it, since later blocks are predicted from that. */
static float choose_node(Coder *coder, int number, Block block, float price) {
    Node *node = &coder->nodes[number];
    Placement place = block_placement(coder, block);
    if (place == BLOCK_OUTSIDE) return 0;
    float whole = INFINITY, parts = 0;
    if (place == BLOCK_INSIDE) {
        Original original = look_at(coder, block, price);
        price = original.price;
        if (coder->share < 1 && is_late(coder, block)) original.price *= LATE_SURCHARGE;
        node->block = block;
        whole = choose_leaf(coder, node, &original);
        coder->stream.estimate = 0;
        bool may_split = whole > LEAST_BITS && code_split(coder, block, true);
        parts = may_split ? coder->stream.estimate : INFINITY;
    }
    for (int i = 0; i < 4 && parts < whole; i++)
        parts += choose_node(coder, 4 * number + 1 + i, quarter(block, i), price);
    node->split = parts < whole;
    if (!node->split) paint_leaf(coder, node);
    return MIN(parts, whole);
}

static void choose_tree(Coder *coder, Block root) {
    coder->stream.mode = STREAM_ESTIMATE;
    choose_node(coder, 0, root, coder->price);
    coder->stream.mode = STREAM_WRITE;
}

Status encode_blocks(Coder *coder, Buffer *out) {
    out->size = 0;
    coder->stream = stream_writer(coder->ctx, out);
    coder->stream.costs = coder->costs;
    TRY(code_parameters(coder, &coder->source->image));
    return code_blocks(coder, choose_tree);
}

Status blocks_encode(Context *ctx, const BlockSource *source, BlockRate rate, Buffer *out) {
    Coder *coder;
    TRY(block_coder_open(ctx, source->settings.method, &coder));
    coder->source = source;
    coder->lowest = source->settings.lowest;
    coder->highest = source->settings.highest;
    coder->step = (int)clampf(rate.step * ONE_LEVEL, 1, (1 << STEP_BITS) - 1);
    coder->price = rate.price;
    coder->share = rate.share;
    stream_fill_costs(coder->costs);
    if (coder->method->train) TRY(coder->method->train(coder));
    TRY(encode_blocks(coder, out));
    TRY(code_alpha(coder, &source->image));
    return arithmetic_finish(&coder->stream.encoder);
}
