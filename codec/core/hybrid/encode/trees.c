/* Many sequences of splits lead to the same rectangle. It is searched when the first does. The
 * others take its splits and its shortlists over, and only settle its leaves among their own
 * neighbours.
 *
 * Splits are ranked by a glance at their parts, while the canvas has the unsplit block. */
#include "hybrid/encode/trees.h"

#include <math.h>

#include "hybrid/common/syntax.h"
#include "hybrid/encode/blocks.h"
#include "hybrid/encode/trial.h"

enum {
    CELLS = HYBRID_ROOT_CELLS,
    MAX_DEPTH = 2 * (HYBRID_SIDES - 1) + 1, /* each split halves a side at least once */
    /* Room in the stream, as so many indices, for a leaf's own decisions and the splits above it.
     */
    LEAF_OVERHEAD = 16,
    BYTES_PER_PRICING = 100,
    SPOT_STEPS = 5, /* an error of more in one sample is worth the bits to mend it */
};

/* What is known of a rectangle of the root. Each stamp is current if it equals the search's. */
typedef struct {
    int scouted, searched;
    HybridSplit split;
    HybridShortlist shortlist;
} Memo;

/* A node's part of all that settling changes. */
typedef struct {
    int16_t samples[2][HYBRID_MAX_AREA];
    HybridCell cells[CELLS * CELLS];
    HybridMotion motions[CELLS * CELLS];
    HybridBlock blocks[CELLS * CELLS];
    HybridVector recent[HYBRID_LIKELY_VECTORS];
} Snapshot;

struct HybridTreeSearch {
    int stamp;
    Memo memos[HYBRID_SIDES][HYBRID_SIDES][CELLS][CELLS];
    HybridBlock blocks[CELLS][CELLS]; /* each at the top left cell of its leaf */
    Snapshot snapshots[MAX_DEPTH];
};

Status hybrid_open_trees(HybridSearch *s) {
    ALLOCATE_ZEROED(s->tile.picture->ctx, s->trees, 1);
    return STATUS_OK;
}

static int cell_in_root(int place) { return place % HYBRID_ROOT / HYBRID_CELL; }

static Memo *memo_of(const HybridSearch *s, const HybridNode *node) {
    return &s->trees
                ->memos[node->width_bits - HYBRID_CELL_BITS][node->height_bits - HYBRID_CELL_BITS]
                       [cell_in_root(node->y)][cell_in_root(node->x)];
}

static HybridBlock *block_of(const HybridSearch *s, const HybridNode *node) {
    return &s->trees->blocks[cell_in_root(node->y)][cell_in_root(node->x)];
}

static void exchange_rows(void *kept, void *live, size_t live_stride, size_t bytes, int rows,
                          bool saving) {
    for (int y = 0; y < rows; y++) {
        char *in_snapshot = (char *)kept + y * bytes, *in_use = (char *)live + y * live_stride;
        memcpy(saving ? in_snapshot : in_use, saving ? in_use : in_snapshot, bytes);
    }
}

/* Saves a node, or restores it. */
static void exchange(HybridSearch *s, const HybridNode *node, Snapshot *kept, bool saving) {
    const HybridCanvas *canvas = &s->tile.canvas;
    const int width = hybrid_width(node), height = hybrid_height(node);
    const int columns = width / HYBRID_CELL, rows = height / HYBRID_CELL;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++)
        exchange_rows(kept->samples[i], hybrid_sample(canvas, s->tree + i, node->x, node->y),
                      canvas->stride * sizeof(int16_t), width * sizeof(int16_t), height, saving);
    exchange_rows(kept->cells, hybrid_cell(canvas, s->tree, node->x, node->y),
                  canvas->cell_stride * sizeof(HybridCell), columns * sizeof(HybridCell), rows,
                  saving);
    if (canvas->motions && s->tree == HYBRID_LUMA)
        exchange_rows(kept->motions, hybrid_motion_at(canvas, node->x, node->y),
                      canvas->cell_stride * sizeof(HybridMotion), columns * sizeof(HybridMotion),
                      rows, saving);
    exchange_rows(kept->blocks, block_of(s, node), sizeof s->trees->blocks[0],
                  columns * sizeof(HybridBlock), rows, saving);
    exchange_rows(kept->recent, s->tile.recent[s->tree], 0, sizeof kept->recent, 1, saving);
}

static float split_cost(HybridSearch *s, const HybridNode *node, HybridSplit split) {
    hybrid_code_split(&s->tile, s->tree, node, split);
    return hybrid_take_cost(s);
}

static float estimate_split(HybridSearch *s, const HybridNode *node, HybridSplit split) {
    HybridNode children[HYBRID_MAX_CHILDREN];
    const int count = hybrid_split(node, split, children);
    const HybridBlock hint = *block_of(s, node);
    float cost = split_cost(s, node, split);
    for (int i = 0; i < count; i++) {
        Memo *memo = memo_of(s, &children[i]);
        if (memo->scouted != s->trees->stamp) {
            memo->scouted = s->trees->stamp;
            hybrid_visit(s, &children[i]);
            hybrid_glance(s, &hint, &memo->shortlist);
        }
        cost += split_cost(s, &children[i], HYBRID_LEAF) + memo->shortlist.plain_cost;
    }
    return cost;
}

static float search(HybridSearch *s, const HybridNode *node, int depth);

/* Gives up once the cost has reached `limit`. */
static float follow_split(HybridSearch *s, const HybridNode *node, HybridSplit split, int depth,
                          float limit) {
    HybridNode children[HYBRID_MAX_CHILDREN];
    const int count = hybrid_split(node, split, children);
    float cost = split_cost(s, node, split);
    for (int i = 0; i < count && cost < limit; i++) cost += search(s, &children[i], depth + 1);
    return cost;
}

/* `cost` is that of the node as a leaf, which the canvas has. Returns that of the best. */
static float try_splits(HybridSearch *s, const HybridNode *node, unsigned allowed, int depth,
                        float cost) {
    const HybridEffort *effort = &s->recipe->effort;
    Memo *memo = memo_of(s, node);
    float estimates[HYBRID_SPLITS];
    float least = split_cost(s, node, HYBRID_LEAF) + memo->shortlist.plain_cost;
    /* A glance at moved parts takes about as long as following them, so it is only for ranking. */
    const bool is_direct = s->recipe->references && __builtin_popcount(allowed) == 2;
    for (HybridSplit split = HYBRID_LEAF + 1; split < HYBRID_SPLITS; split++) {
        /* Three parts are not worth a look where two were far off. */
        const bool is_three = split >= HYBRID_THREE_COLUMNS;
        const HybridSplit two = split - (HYBRID_THREE_COLUMNS - HYBRID_TWO_COLUMNS);
        const bool hopeless = is_three && estimates[two] > least * (1 + 2 * effort->split_margin) +
                                                               s->rate_weight * 8;
        if (!(allowed >> split & 1) || hopeless) estimates[split] = INFINITY;
        else estimates[split] = is_direct ? least : estimate_split(s, node, split);
        least = MIN(least, estimates[split]);
    }

    Snapshot *best = &s->trees->snapshots[depth];
    HybridVector recent[HYBRID_LIKELY_VECTORS];
    memcpy(recent, s->recent_before, sizeof recent);
    bool canvas_has_best = true;
    for (int tried = 0; tried < effort->splits; tried++) {
        HybridSplit split = HYBRID_LEAF + 1;
        for (HybridSplit other = split; other < HYBRID_SPLITS; other++)
            if (estimates[other] < estimates[split]) split = other;
        if (!(estimates[split] <
              least * (1 + effort->split_margin) + s->rate_weight * effort->split_slack))
            break;
        estimates[split] = INFINITY;

        if (canvas_has_best) exchange(s, node, best, true);
        memcpy(s->tile.recent[s->tree], recent, sizeof recent);
        const float split_total = follow_split(s, node, split, depth, cost);
        canvas_has_best = split_total < cost;
        if (!canvas_has_best) continue;
        cost = split_total;
        memo->split = split;
    }
    if (!canvas_has_best) exchange(s, node, best, false);
    return cost;
}

/* These two are of the node in hand, once it has been settled as a leaf. */

/* A star or a cursor adds little to the cost of a large block, and yet must not vanish. */
static bool has_lost_a_spot(const HybridSearch *s) {
    const HybridPicture *picture = s->tile.picture;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++) {
        const int32_t step = hybrid_plain_step(picture, s->tree + i, s->site.step);
        const int error = KERNELS(picture->ctx, hybrid_move)
                              ->peak(s->wanted[false][i].at, s->predicted[i].at,
                                     1 << hybrid_area_bits(&s->site.node));
        if (error << INDEX_STEP_BITS > SPOT_STEPS * step) return true;
    }
    return false;
}

static bool is_worth_splitting(const HybridSearch *s, const HybridLeaf *leaf, float cost) {
    const HybridNode *node = &s->site.node;
    const int area = 1 << hybrid_area_bits(node);
    const bool is_flat = hybrid_cell(&s->tile.canvas, s->tree, node->x, node->y)->activity == 0 &&
                         leaf->residuals[0].count == 0;
    if (leaf->block.mode != HYBRID_MOVED)
        return !is_flat || area >= s->recipe->effort.least_flat_split;

    const HybridMotionEffort *effort = &s->recipe->motion;
    const float bits =
        (effort->split_bits[0] + effort->split_bits[1] * area) * (is_flat ? 1 : 0.5f);
    /* Other motions may pay where there is nothing to code, but chroma has none to choose. */
    const bool has_choice = !is_flat || s->tree == HYBRID_LUMA || s->site.unmoved_neighbors;
    return (has_choice && area >= effort->least_split[s->tree] && cost >= s->rate_weight * bits &&
            !hybrid_is_calm(s, cost)) ||
           has_lost_a_spot(s);
}

/* Leaves the best that it finds on the canvas, and returns its cost. */
static float search(HybridSearch *s, const HybridNode *node, int depth) {
    assert(depth < MAX_DEPTH);
    if (hybrid_is_outside(&s->tile, node)) return 0;
    const HybridEffort *effort = &s->recipe->effort;
    const unsigned allowed = hybrid_allowed_splits(&s->tile, node);
    Memo *memo = memo_of(s, node);
    const bool is_new = memo->searched != s->trees->stamp;
    if (is_new) memo->split = __builtin_ctz(allowed);
    memo->searched = s->trees->stamp;
    if (memo->split != HYBRID_LEAF) return follow_split(s, node, memo->split, depth, INFINITY);

    hybrid_visit(s, node);
    const bool is_scouted = memo->scouted == s->trees->stamp;
    if (is_new) {
        const HybridBlock hint = memo->shortlist.at[0].block;
        hybrid_scout(s, is_scouted ? &hint : NULL, &memo->shortlist);
        memo->scouted = s->trees->stamp;
    }
    float cost;
    memcpy(s->recent_before, s->tile.recent[s->tree], sizeof s->recent_before);
    const HybridLeaf *leaf =
        hybrid_settle(s, &memo->shortlist, is_new ? effort->settled : effort->resettled, &cost);
    *block_of(s, node) = leaf->block;
    cost += split_cost(s, node, HYBRID_LEAF);
    if (!is_new || allowed == 1 << HYBRID_LEAF || !is_worth_splitting(s, leaf, cost)) return cost;
    return try_splits(s, node, allowed, depth, cost);
}

static Status write_node(HybridSearch *s, const HybridNode *node, HybridSampler *sampler) {
    if (hybrid_is_outside(&s->tile, node)) return STATUS_OK;
    HybridStream *stream = &s->tile.stream;
    const HybridSplit split = hybrid_code_split(&s->tile, s->tree, node, memo_of(s, node)->split);
    if (split != HYBRID_LEAF) {
        HybridNode children[HYBRID_MAX_CHILDREN];
        const int count = hybrid_split(node, split, children);
        for (int i = 0; i < count; i++) TRY(write_node(s, &children[i], sampler));
        return STATUS_OK;
    }

    /* The levels are not kept, and come out the same again. */
    stream->costs = s->decision_costs;
    hybrid_visit(s, node);
    HybridShortlist chosen = {.count = 1, .at = {{*block_of(s, node)}}};
    if (sampler) hybrid_sample_block(s, chosen.at[0].block, sampler);
    float cost;
    const HybridCell *cell = hybrid_cell(&s->tile.canvas, s->tree, node->x, node->y);
    HybridLeaf *leaf = cell->mode == HYBRID_MOVED && cell->activity == 0
                           ? hybrid_settle_bare(s, chosen.at[0].block)
                           : hybrid_settle(s, &chosen, 1, &cost);
    stream->costs = NULL;

    TRY(index_reserve(&stream->indices, (2 << hybrid_area_bits(node)) + 2 * LEAF_OVERHEAD));
    hybrid_code_prediction(&s->site, &leaf->block);
    hybrid_code_residuals(&s->site, leaf);
    return STATUS_OK;
}

/* Costs follow the chances as they adapt, a root at a time. The roots of a moved frame may have too
 * little in them for that to pay. */
static void price_decisions(HybridSearch *s) {
    const HybridStream *stream = &s->tile.stream;
    const size_t length = 1 + (size_t)(stream->indices.encoder.at - stream->indices.bytes.data);
    size_t *before = &s->priced_at[s->tree];
    if (s->recipe->references && *before && length < *before + BYTES_PER_PRICING) return;
    *before = length;

    int32_t chances[HYBRID_DECISIONS];
    memcpy(chances, &stream->chances[s->tree], sizeof chances);
    for (int i = 0; i < HYBRID_DECISIONS; i++)
        for (int bit = 0; bit < 2; bit++)
            s->decision_costs[s->tree * HYBRID_DECISIONS + i][bit] =
                index_bits(chances[i] >> INDEX_EXTRA_CHANCE_BITS, bit);

    uint16_t priors[INDEX_PRIORS];
    for (int i = 0; i < INDEX_PRIORS; i++)
        priors[i] = (uint16_t)(stream->indices.chances[s->tree][i] >> INDEX_EXTRA_CHANCE_BITS);
    IndexCosts *costs = &s->index_costs[s->tree];
    index_init_costs(costs, priors, s->rate_weight);
    for (int negative = 0; negative < 2; negative++)
        costs->sign[0][negative] += s->rate_weight * s->recipe->surcharge;
}

Status hybrid_encode_tree(HybridSearch *s, HybridTree tree, const HybridNode *root,
                          HybridSampler *sampler) {
    s->tree = tree;
    s->rate_weight = s->recipe->rate_weights[tree];
    s->trees->stamp++;
    price_decisions(s);
    hybrid_start_tree(&s->tile, tree, root);

    HybridVector recent[HYBRID_LIKELY_VECTORS];
    memcpy(recent, s->tile.recent[tree], sizeof recent);
    s->tile.stream.costs = s->decision_costs;
    search(s, root, 0);
    s->tile.stream.costs = NULL;
    memcpy(s->tile.recent[tree], recent, sizeof recent);
    TRY(index_reserve(&s->tile.stream.indices, LEAF_OVERHEAD));
    return write_node(s, root, sampler);
}
