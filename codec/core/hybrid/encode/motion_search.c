/* A vector starts from the best of the likely ones and of the tracks, and goes downhill from there
 * in ever shorter strides. The best of each tense then make a pair, and are moved in turn. */
#include "hybrid/encode/motion_search.h"

#include <math.h>

#include "hybrid/common/motion.h"
#include "hybrid/encode/trial.h"

enum { WHOLE = 1 << HYBRID_MOTION_BITS, MOST_MOVES = 6 /* of a descent, at one stride */ };

/* Beside its margin, by which a motion may be dearer than the best. */
static const float SLACK_BITS = 6;

typedef struct {
    HybridMotion motion;
    float cost;
} Priced;

typedef struct {
    HybridSearch *search;
    const HybridReferences *references;
    const HybridMoveKernels *kernels;
    const int16_t *wanted;
    int area;
    float unit; /* from a distance to the mean error in steps */

    int count;
    Priced best[HYBRID_MAX_MOTIONS];
} Hunt;

/* One vector of a motion on its way down. */
typedef struct {
    Hunt *hunt;
    HybridTense tense;
    HybridVector guess;
    bool mirrored;
    const int16_t *partner; /* the other tense's samples, if they stay as they are */
    Priced best;
} Descent;

/* A small error stays in the picture, and costs its square. A large one is coded, and costs less.
 */
static float error_cost(const Hunt *h, const int16_t *moved) {
    const float mean = h->unit * (float)h->kernels->distance(h->wanted, moved, h->area);
    return (float)h->area * 2 * mean * mean / (1 + 3 * mean);
}

static float error_of(const Hunt *h, const HybridMotion *motion) {
    HybridSamples moved;
    hybrid_move(&h->search->tile.canvas, 0, &h->search->site.node, motion, moved.at);
    return error_cost(h, moved.at);
}

static void keep(Hunt *h, Priced priced) {
    for (int i = 0; i < h->count; i++)
        if (hybrid_same_motion(&h->best[i].motion, &priced.motion)) return;
    int place = MIN(h->count, HYBRID_MAX_MOTIONS - 1);
    if (place < h->count && priced.cost >= h->best[place].cost) return;
    h->count = place + 1;
    for (; place > 0 && priced.cost < h->best[place - 1].cost; place--)
        h->best[place] = h->best[place - 1];
    h->best[place] = priced;
}

static float cost_of_saying(HybridSearch *s, const HybridMotion *motion) {
    hybrid_code_motion(&s->site, &(HybridBlock){HYBRID_MOVED, .motion = *motion});
    return hybrid_take_cost(s);
}

static void consider(Hunt *h, const HybridMotion *motion) {
    keep(h, (Priced){*motion, cost_of_saying(h->search, motion) + error_of(h, motion)});
}

static HybridVector guess_from(const Hunt *h, const HybridMotion *motion, HybridTense tense,
                               int reference) {
    return hybrid_guess_vector(h->references, motion, tense, reference);
}

static Descent start_descent(Hunt *h, HybridMotion motion, HybridTense tense) {
    const HybridMotion *base = &h->search->site.likely_motions[0];
    return (Descent){h, tense, guess_from(h, base, tense, motion.references[tense]),
                     .best = {motion, INFINITY}};
}

static float vector_cost(const Descent *d, HybridVector vector) {
    return d->hunt->search->rate_weight * (float)hybrid_vector_bits(vector, d->guess);
}

static bool try_vector(Descent *d, HybridVector vector) {
    const Hunt *h = d->hunt;
    const HybridSite *site = &h->search->site;
    HybridMotion motion = d->best.motion;
    if (d->best.cost < INFINITY && hybrid_same_vector(vector, motion.vectors[d->tense]))
        return false;
    motion.vectors[d->tense] = vector;
    if (d->mirrored)
        motion.vectors[HYBRID_FUTURE] =
            hybrid_mirrored_vector(h->references, &site->likely_motions[0], &motion);

    float cost = vector_cost(d, vector);
    if (d->partner) {
        HybridSamples moved;
        hybrid_move_from(&site->tile->canvas, 0, &site->node, &motion, d->tense, moved.at);
        h->kernels->average(moved.at, d->partner, h->area, moved.at);
        cost += error_cost(h, moved.at);
    } else {
        cost += error_of(h, &motion);
    }
    if (cost >= d->best.cost) return false;
    d->best = (Priced){motion, cost};
    return true;
}

static void descend(Descent *d, int stride) {
    static const HybridVector WAYS[] = {
        {1, 0}, {-1, 0},  {0, 1},  {0, -1}, /* opposites are pairs */
        {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    for (; stride > 0; stride /= 2) {
        const int ways = d->hunt->search->recipe->motion.ways;
        for (int moves = 0, back = -1; moves < MOST_MOVES; moves++) {
            const HybridVector middle = d->best.motion.vectors[d->tense];
            int taken = -1;
            for (int way = 0; way < ways; way++) {
                if (way != back &&
                    try_vector(d, hybrid_motion_vector(middle.x + stride * WAYS[way].x,
                                                       middle.y + stride * WAYS[way].y)))
                    taken = way;
            }
            if (taken < 0) break;
            back = taken ^ 1;
        }
    }
}

static void keep_result(const Descent *d) {
    const HybridMotion *motion = &d->best.motion;
    const float error = d->best.cost - vector_cost(d, motion->vectors[d->tense]);
    keep(d->hunt, (Priced){*motion, error + cost_of_saying(d->hunt->search, motion)});
}

/* What was tracked at the node's middle, as a motion to the near frame. */
static HybridMotion tracked(const Hunt *h, HybridTense tense) {
    const HybridSearch *s = h->search;
    const HybridCanvas *canvas = &s->tile.canvas;
    const HybridNode *node = &s->site.node;
    const Image *shape = &s->tile.picture->shape;
    const int x = MIN(canvas->left + node->x + hybrid_width(node) / 2, shape->width - 1);
    const int y = MIN(canvas->top + node->y + hybrid_height(node) / 2, shape->height - 1);
    const size_t row = (size_t)(y >> HYBRID_TRACK_BITS) * hybrid_track_count(shape->width);
    const HybridVector vector = s->recipe->tracks[tense][row + (x >> HYBRID_TRACK_BITS)].vector;
    HybridMotion motion = {0};
    motion.references[tense] = HYBRID_NEAR;
    motion.vectors[tense] = hybrid_motion_vector(vector.x, vector.y);
    return motion;
}

/* The best vector to one frame alone. */
static Priced search_one(Hunt *h, HybridTense tense, int reference, const HybridMotion *hint) {
    HybridMotion motion = {0};
    motion.references[tense] = (uint8_t)reference;
    Descent d = start_descent(h, motion, tense);
    const HybridMotion track = tracked(h, tense);
    try_vector(&d, guess_from(h, &h->best[0].motion, tense, reference));
    try_vector(&d, guess_from(h, &track, tense, reference));
    try_vector(&d, d.guess);
    if (hint) try_vector(&d, guess_from(h, hint, tense, reference));
    descend(&d, h->search->recipe->motion.stride);
    keep_result(&d);
    return d.best;
}

static Priced cheaper(Priced a, Priced b) { return b.cost < a.cost ? b : a; }

/* Moves each vector in turn, while the other stays. */
static void search_pair(Hunt *h, HybridMotion pair) {
    const HybridSite *site = &h->search->site;
    const int turns = h->search->recipe->motion.turns;
    if (turns == 0) consider(h, &pair);
    for (int turn = 0; turn < turns; turn++) {
        const HybridTense tense = turn % 2 ? HYBRID_PAST : HYBRID_FUTURE;
        const HybridVector start = pair.vectors[tense];
        HybridSamples partner;
        hybrid_move_from(&site->tile->canvas, 0, &site->node, &pair, !tense, partner.at);
        Descent d = start_descent(h, pair, tense);
        d.partner = partner.at;
        try_vector(&d, start);
        try_vector(&d, d.guess);
        descend(&d, WHOLE / 2);
        keep_result(&d);
        pair = d.best.motion;
        if (turn > 0 && hybrid_same_vector(start, pair.vectors[tense])) return;
    }
}

static void search_mirrored(Hunt *h, HybridVector past) {
    Descent d =
        start_descent(h, (HybridMotion){.references = {HYBRID_NEAR, HYBRID_NEAR}}, HYBRID_PAST);
    d.mirrored = true;
    try_vector(&d, d.guess);
    try_vector(&d, past);
    descend(&d, WHOLE / 2);
    keep_result(&d);
}

/* The best to the near frame and to the far one, or to the near one twice. */
static void search_tense(Hunt *h, HybridTense tense, const HybridMotion *hint, Priced found[2]) {
    found[0] = found[1] = search_one(h, tense, HYBRID_NEAR, hint);
    if (h->search->recipe->motion.far && hybrid_has_far(h->references, tense))
        found[1] = search_one(h, tense, HYBRID_FAR, &found[0].motion);
}

static HybridMotion paired(Priced first, Priced second) {
    const HybridTense tense = hybrid_first_tense(&second.motion);
    first.motion.vectors[HYBRID_FUTURE] = second.motion.vectors[tense];
    first.motion.references[HYBRID_FUTURE] = second.motion.references[tense];
    return first.motion;
}

static void search_all(Hunt *h, const HybridMotion *hint) {
    Priced past[2], future[2];
    search_tense(h, HYBRID_PAST, hint, past);
    if (!h->references->has_future) {
        search_pair(h, paired(past[0], past[1]));
        return;
    }
    search_tense(h, HYBRID_FUTURE, hint, future);
    search_pair(h, paired(cheaper(past[0], past[1]), cheaper(future[0], future[1])));
    if (h->search->recipe->motion.mirrors) search_mirrored(h, past[0].motion.vectors[HYBRID_PAST]);
}

int hybrid_find_motions(HybridSearch *s, const HybridMotion *hint, bool search,
                        HybridMotion motions[HYBRID_MAX_MOTIONS]) {
    const HybridPicture *picture = s->tile.picture;
    const HybridSite *site = &s->site;
    const int area = 1 << hybrid_area_bits(&site->node);
    const float step = (float)hybrid_plain_step(picture, 0, site->step) / (1 << INDEX_STEP_BITS);
    Hunt h = {
        s,    picture->references,     KERNELS(picture->ctx, hybrid_move), hybrid_upright_luma(s),
        area, 1 / (step * (float)area)};
    const int looked = MIN(site->motion_count, s->recipe->motion.looked);
    for (int i = 0; i < looked; i++) consider(&h, &site->likely_motions[i]);
    if (hint && hybrid_find_motion(site, hint) >= looked) consider(&h, hint);
    if (search && !hybrid_is_calm(s, h.best[0].cost)) search_all(&h, hint);

    const float hopeless =
        h.best[0].cost * (1 + s->recipe->effort.block_margin) + s->rate_weight * SLACK_BITS;
    int count = 0;
    for (;
         count < MIN(h.count, s->recipe->motion.tried) && !(count && h.best[count].cost > hopeless);
         count++)
        motions[count] = h.best[count].motion;
    return count;
}
