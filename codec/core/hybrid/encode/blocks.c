#include "hybrid/encode/blocks.h"

#include <math.h>

#include "hybrid/common/predict.h"
#include "hybrid/common/syntax.h"
#include "hybrid/encode/matcher.h"
#include "hybrid/encode/measure.h"
#include "hybrid/encode/motion_search.h"
#include "hybrid/encode/trial.h"

/* A margin is never less than this many bits. */
static const float LEAST_MARGIN = 3;

typedef struct {
    HybridSearch *search;
    HybridShortlist *list;
    uint8_t slope_kind; /* with which modes are tried */
    bool tried[HYBRID_MODES];
} Scout;

static void offer(HybridShortlist *list, HybridBlock block, float cost) {
    int place = MIN(list->count, HYBRID_MAX_SHORTLIST - 1);
    if (place < list->count && cost >= list->at[place].cost) return;
    for (; place > 0 && cost < list->at[place - 1].cost; place--)
        list->at[place] = list->at[place - 1];
    list->at[place] = (HybridCandidate){block, cost};
    list->count = MIN(list->count + 1, HYBRID_MAX_SHORTLIST);
}

static bool is_hopeless(const HybridSearch *s, const HybridShortlist *list, float cost) {
    return cost >
           list->at[0].cost * (1 + s->recipe->effort.block_margin) + s->rate_weight * LEAST_MARGIN;
}

static float estimate_block(HybridSearch *s, HybridBlock *block) {
    const float cost = hybrid_try_prediction(s, block, true);
    return cost + hybrid_try_transform(s, block->transform);
}

static void try_block(Scout *scout, HybridBlock block) {
    const float cost = estimate_block(scout->search, &block);
    offer(scout->list, block, cost);
}

static void try_mode(Scout *scout, int mode) {
    if (mode < 0 || mode > HYBRID_LAST_DIRECTION || scout->tried[mode]) return;
    scout->tried[mode] = true;
    try_block(scout, (HybridBlock){.mode = mode, .slope_kind = scout->slope_kind});
}

static void try_other_slopes(Scout *scout, HybridBlock block) {
    const HybridSearch *s = scout->search;
    if (s->tree == HYBRID_LUMA || !(s->recipe->header.tools & HYBRID_TOOL_SLOPES)) return;
    const int own = block.slope_kind;
    for (block.slope_kind = 0; block.slope_kind <= HYBRID_GIVEN_SLOPE; block.slope_kind++)
        if (block.slope_kind != own) try_block(scout, block);
}

/* Looks at every `stride`-th direction, and then ever closer around the `refined` best. */
static void try_directions(Scout *scout, int stride, int refined) {
    for (int mode = HYBRID_FIRST_DIRECTION; stride && mode <= HYBRID_LAST_DIRECTION; mode += stride)
        try_mode(scout, mode);
    for (int distance = MAX(stride / 2, 1); distance > 0; distance /= 2) {
        const HybridShortlist best = *scout->list;
        for (int i = 0, left = refined; i < best.count && left > 0; i++) {
            const int mode = best.at[i].block.mode;
            if (!hybrid_is_direction(mode) || is_hopeless(scout->search, &best, best.at[i].cost))
                continue;
            try_mode(scout, mode - distance);
            try_mode(scout, mode + distance);
            left--;
        }
    }
}

static void try_variants(Scout *scout, HybridBlock block) {
    if (block.mode != HYBRID_PLANAR) try_other_slopes(scout, block);
    if (!hybrid_is_direction(block.mode) ||
        !(scout->search->recipe->header.tools & HYBRID_TOOL_VARIANTS))
        return;
    for (block.variant = HYBRID_PLAIN + 1; block.variant < HYBRID_VARIANTS; block.variant++)
        try_block(scout, block);
}

static void try_copies(Scout *scout) {
    HybridSearch *s = scout->search;
    HybridVector vectors[HYBRID_MAX_MATCHES];
    const int count = hybrid_find_matches(s, vectors);
    for (int i = 0; i < count; i++)
        try_block(scout, (HybridBlock){HYBRID_COPY, .vector = vectors[i]});
}

/* The shortlist leaves out what saying the cosine transform costs, since a block may have none. */
static float transform_cost(HybridSearch *s, HybridBlock block) {
    hybrid_code_transform(&s->site, &block);
    const float own = hybrid_take_cost(s);
    block.transform = HYBRID_COSINES;
    hybrid_code_transform(&s->site, &block);
    const float cosines = hybrid_take_cost(s);
    return MAX(own - cosines, 0);
}

static void try_transforms(Scout *scout, HybridCandidate candidate) {
    HybridSearch *s = scout->search;
    const HybridMeasureKernels *kernels = KERNELS(s->tile.picture->ctx, hybrid_measure);
    const unsigned allowed = hybrid_allowed_transforms(&s->recipe->header);
    HybridBlock block = candidate.block;
    const float prediction_cost = hybrid_try_prediction(s, &block, false);
    if (allowed >> HYBRID_SECONDARY & 1) {
        hybrid_try_transform(s, HYBRID_COSINES);
        for (int which = 0; which < HYBRID_SECONDARIES; which++) {
            block.transform = HYBRID_SECONDARY + which;
            float cost = candidate.cost + transform_cost(s, block);
            for (int i = 0; i < hybrid_planes_of(s->tree); i++)
                cost += kernels->turn(s, which, false, s->values[i].at);
            if (cost < INFINITY) offer(scout->list, block, cost);
        }
    }
    for (block.transform = HYBRID_COSINES + 1; block.transform < HYBRID_TRANSFORMS;
         block.transform++) {
        if (hybrid_is_secondary(block.transform) || !(allowed >> block.transform & 1)) continue;
        float cost = prediction_cost + transform_cost(s, block);
        offer(scout->list, block, cost + hybrid_try_transform(s, block.transform));
    }
}

/* To the moved block in hand. Where it does not, the other predictions hardly win. */
static bool planar_comes_close(HybridSearch *s) {
    const HybridMoveKernels *kernels = KERNELS(s->tile.picture->ctx, hybrid_move);
    const HybridPose pose = hybrid_pose(&s->site.node, HYBRID_MOVED);
    const int area = 1 << hybrid_area_bits(&s->site.node);
    float moved = 0, planar = 0;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++) {
        const int16_t *wanted = s->wanted[false][i].at;
        HybridSamples predicted;
        KERNELS(s->tile.picture->ctx, hybrid_predict)
            ->predict(&s->site, s->tree + i, &(HybridBlock){HYBRID_PLANAR}, &pose, predicted.at);
        planar += (float)kernels->distance(wanted, predicted.at, area);
        moved += (float)kernels->distance(wanted, s->predicted[i].at, area);
    }
    return planar < moved * s->recipe->motion.unmoved_margin;
}

/* Fills in the list of a moved frame's node. Returns whether other blocks are worth a try. */
static bool list_moved(HybridSearch *s, const HybridBlock *hint, bool search,
                       HybridShortlist *list) {
    HybridMotion motions[HYBRID_MAX_MOTIONS] = {0};
    const HybridMotion *start = hint && hint->mode == HYBRID_MOVED ? &hint->motion : NULL;
    const int count = s->tree == HYBRID_LUMA ? hybrid_find_motions(s, start, search, motions) : 1;
    list->count = 0;
    /* The likeliest to win comes last, and so stays in hand. */
    for (int i = count - 1; i >= 0; i--) {
        HybridBlock block = {HYBRID_MOVED, .motion = motions[i]};
        const float cost = estimate_block(s, &block);
        offer(list, block, cost);
    }
    const float least = list->plain_cost = list->at[0].cost;
    if (hybrid_is_calm(s, least)) return false;
    return s->matcher || planar_comes_close(s);
}

typedef void ListUnmoved(HybridSearch *s, const HybridBlock *hint, HybridShortlist *list);

static void list_all(HybridSearch *s, const HybridBlock *hint, bool search,
                     ListUnmoved *list_unmoved, HybridShortlist *list) {
    if (!s->recipe->references) {
        list_unmoved(s, hint, list);
    } else if (list_moved(s, hint, search, list)) {
        HybridShortlist others;
        list_unmoved(s, hint, &others);
        for (int i = 0; i < others.count; i++) offer(list, others.at[i].block, others.at[i].cost);
        list->plain_cost = MIN(list->plain_cost, others.plain_cost);
    }
}

static void glance_unmoved(HybridSearch *s, const HybridBlock *hint, HybridShortlist *list) {
    Scout scout = {s, list, hint->slope_kind};
    list->count = 0;
    try_mode(&scout, HYBRID_PLANAR);
    try_mode(&scout, hint->mode);
    try_mode(&scout, s->site.likely_modes[0]);
    if (s->tree == HYBRID_LUMA) {
        try_mode(&scout, s->site.likely_modes[1]);
        if (s->recipe->effort.glance_stride)
            try_directions(&scout, s->recipe->effort.glance_stride, 1);
    }
    if (s->matcher) {
        try_copies(&scout);
        HybridBlock untransformed = list->at[0].block;
        untransformed.transform = HYBRID_IDENTITY;
        if (s->recipe->header.tools & HYBRID_TOOL_IDENTITY) try_block(&scout, untransformed);
    }
    list->plain_cost = list->at[0].cost;
}

void hybrid_glance(HybridSearch *s, const HybridBlock *hint, HybridShortlist *list) {
    list_all(s, hint, true, glance_unmoved, list);
}

static void scout_unmoved(HybridSearch *s, const HybridBlock *hint, HybridShortlist *list) {
    const HybridEffort *effort = &s->recipe->effort;
    Scout scout = {s, list};
    list->count = 0;
    try_mode(&scout, HYBRID_PLANAR);
    try_other_slopes(&scout, list->at[0].block);
    scout.slope_kind = list->at[0].block.slope_kind;

    const int stride = s->tree == HYBRID_LUMA ? effort->direction_stride : effort->chroma_stride;
    if (hint) try_mode(&scout, hint->mode);
    for (int i = 0; i < 3; i++) try_mode(&scout, s->site.likely_modes[i]);
    try_mode(&scout, HYBRID_VERTICAL);
    try_mode(&scout, HYBRID_HORIZONTAL);
    try_directions(&scout, stride, effort->refined);
    if (s->matcher) try_copies(&scout);
    list->plain_cost = list->at[0].cost;

    HybridShortlist best = *list;
    for (int i = 0; i < MIN(best.count, effort->varied) && !is_hopeless(s, list, best.at[i].cost);
         i++)
        try_variants(&scout, best.at[i].block);
}

void hybrid_scout(HybridSearch *s, const HybridBlock *hint, HybridShortlist *list) {
    const HybridEffort *effort = &s->recipe->effort;
    /* A hint comes from a glance, which has searched for motion. */
    list_all(s, hint, !hint, scout_unmoved, list);
    if (s->recipe->references && hybrid_is_calm(s, list->at[0].cost)) return;

    Scout scout = {s, list};
    const HybridShortlist best = *list;
    for (int i = 0; i < MIN(best.count, effort->turned) && !is_hopeless(s, &best, best.at[i].cost);
         i++)
        try_transforms(&scout, best.at[i]);
    while (is_hopeless(s, list, list->at[list->count - 1].cost)) list->count--;
}

HybridLeaf *hybrid_settle(HybridSearch *s, HybridShortlist *list, int count, float *least) {
    HybridLeaf *best = &s->leaves[0], *trial = &s->leaves[1];
    bool is_in_hand = false;
    int winner = 0;
    *least = INFINITY;
    for (int i = 0; i < MIN(count, list->count); i++) {
        trial->block = list->at[i].block;
        float cost = hybrid_take_up(s, &trial->block);
        cost += hybrid_try_levels(s, trial);
        is_in_hand = i == 0 || cost < *least;
        if (!is_in_hand) continue;
        *least = cost;
        winner = i;
        HybridLeaf *spare = best;
        best = trial;
        trial = spare;
    }
    const HybridCandidate won = list->at[winner];
    memmove(list->at + 1, list->at, winner * sizeof won);
    list->at[0] = won;
    if (!is_in_hand) hybrid_try_prediction(s, &best->block, false);
    hybrid_reconstruct(&s->site, best, s->predicted);
    s->has_values = false;
    return best;
}

HybridLeaf *hybrid_settle_bare(HybridSearch *s, HybridBlock block) {
    HybridLeaf *leaf = &s->leaves[0];
    leaf->block = block;
    leaf->residuals[0].count = leaf->residuals[1].count = 0;
    hybrid_try_prediction(s, &leaf->block, false);
    hybrid_reconstruct(&s->site, leaf, s->predicted);
    return leaf;
}
