#include "hybrid/common/motion.h"

/* Halves go away from 0. */
static int scaled_length(int length, int to, int from) {
    if (to == from || to == -from) return to == from ? length : -length;
    const int size = (2 * abs(length * to) + abs(from)) / (2 * abs(from));
    return (length < 0) ^ (to < 0) ^ (from < 0) ? -size : size;
}

/* From a vector that spans `from` frames to one that spans `to`. */
static HybridVector scaled(HybridVector vector, int to, int from) {
    return hybrid_motion_vector(scaled_length(vector.x, to, from),
                                scaled_length(vector.y, to, from));
}

/* The vector for a distance, by the motion's own in a tense, or else by its only one. */
static HybridVector at_distance(const int distances[HYBRID_TENSES][HYBRID_REFERENCES],
                                const HybridMotion *motion, HybridTense tense, int distance) {
    if (motion->references[tense] == HYBRID_UNUSED) tense = !tense;
    return scaled(motion->vectors[tense], distance,
                  distances[tense][motion->references[tense] - HYBRID_NEAR]);
}

HybridVector hybrid_guess_vector(const HybridReferences *r, const HybridMotion *motion,
                                 HybridTense tense, int reference) {
    return at_distance(r->distances, motion, tense, r->distances[tense][reference - HYBRID_NEAR]);
}

HybridVector hybrid_mirrored_vector(const HybridReferences *r, const HybridMotion *base,
                                    const HybridMotion *motion) {
    const HybridVector own = motion->vectors[HYBRID_PAST];
    const HybridVector past =
        hybrid_guess_vector(r, base, HYBRID_PAST, motion->references[HYBRID_PAST]);
    const HybridVector future =
        hybrid_guess_vector(r, base, HYBRID_FUTURE, motion->references[HYBRID_FUTURE]);
    return hybrid_motion_vector(future.x - (own.x - past.x), future.y - (own.y - past.y));
}

bool hybrid_motion_is_valid(const HybridReferences *r, const HybridMotion *motion) {
    bool valid = motion->references[HYBRID_PAST] || (r->has_future && motion->references[1]);
    for (int tense = 0; tense < HYBRID_TENSES; tense++) {
        const HybridVector v = motion->vectors[tense];
        valid &= hybrid_same_vector(v, motion->references[tense] ? hybrid_motion_vector(v.x, v.y)
                                                                 : (HybridVector){0});
        valid &= motion->references[tense] != HYBRID_FAR || hybrid_has_far(r, tense);
    }
    return valid;
}

int hybrid_find_motion(const HybridSite *site, const HybridMotion *motion) {
    int place = 0;
    while (place < site->motion_count && !hybrid_same_motion(&site->likely_motions[place], motion))
        place++;
    return place;
}

static void list(HybridSite *site, const HybridMotion *motion) {
    if (site->motion_count < HYBRID_LIKELY_MOTIONS &&
        hybrid_find_motion(site, motion) == site->motion_count)
        site->likely_motions[site->motion_count++] = *motion;
}

static void list_neighbors(HybridSite *site) {
    const HybridCanvas *canvas = &site->tile->canvas;
    const HybridNode *node = &site->node;
    const int left = node->x - 1, right = node->x + hybrid_width(node);
    const int top = node->y - 1, bottom = node->y + hybrid_height(node);
    if (left >= 0) list(site, hybrid_motion_at(canvas, left, bottom - 1));
    if (top >= 0) list(site, hybrid_motion_at(canvas, right - 1, top));
    if (top >= 0 && node->right && right < canvas->width)
        list(site, hybrid_motion_at(canvas, right, top));
    if (left >= 0 && node->below && bottom < canvas->height)
        list(site, hybrid_motion_at(canvas, left, bottom));
    if (left >= 0 && top >= 0) list(site, hybrid_motion_at(canvas, left, top));
}

/* To the near frames, with no vectors. */
static HybridMotion at_rest(const HybridReferences *r) {
    return (HybridMotion){.references = {HYBRID_NEAR, r->has_future ? HYBRID_NEAR : HYBRID_UNUSED}};
}

/* What the parent has at the same place, by the vector that reaches across this frame. */
static void list_inherited(HybridSite *site, const HybridReferences *r) {
    const HybridFrame *parent = r->frames[r->parent][0];
    if (!parent->has_motion) return;
    const HybridCanvas *canvas = &site->tile->canvas;
    const HybridNode *node = &site->node;
    const HybridMotion *there =
        hybrid_motion_at(&parent->canvas, canvas->left + node->x + hybrid_width(node) / 2,
                         canvas->top + node->y + hybrid_height(node) / 2);
    const HybridTense across = r->has_future ? !r->parent : HYBRID_PAST;
    HybridMotion motion = at_rest(r);
    for (int tense = 0; tense < HYBRID_TENSES && motion.references[tense]; tense++)
        motion.vectors[tense] =
            at_distance(parent->distances, there, across, r->distances[tense][0]);
    list(site, &motion);
}

/* The first with one tense less, or with one more. */
static void list_relatives(HybridSite *site, const HybridReferences *r) {
    const HybridMotion first = site->likely_motions[0];
    const int last = r->has_future ? HYBRID_PAST : HYBRID_FUTURE; /* an anchor keeps its past */
    for (int tense = HYBRID_FUTURE; tense >= last; tense--) {
        HybridMotion motion = first;
        if (hybrid_uses_both(&first)) {
            motion.references[tense] = HYBRID_UNUSED;
            motion.vectors[tense] = (HybridVector){0};
        } else if (first.references[tense] == HYBRID_UNUSED && r->has_future) {
            motion.references[tense] = HYBRID_NEAR;
            motion.vectors[tense] = hybrid_guess_vector(r, &first, tense, HYBRID_NEAR);
        }
        list(site, &motion);
    }
}

void hybrid_list_motions(HybridSite *site) {
    const HybridReferences *r = site->tile->picture->references;
    site->motion_count = 0;
    list_neighbors(site);
    list_inherited(site, r);
    const HybridMotion rest = at_rest(r);
    list(site, &rest);
    list_relatives(site, r);
}
