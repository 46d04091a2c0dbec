#include "hybrid/common/motion.h"

enum { BASES = 2 /* the likely motions that another may be told from */ };

/* How a motion that is not likely is told. */
typedef struct {
    int base;
    bool mirrored;
} Telling;

/* Of a mirrored pair, only the past has a vector of its own. */
static int told_tenses(bool mirrored) { return mirrored ? 1 : HYBRID_TENSES; }

static Telling cheapest_telling(const HybridSite *site, const HybridMotion *motion) {
    const HybridReferences *r = site->tile->picture->references;
    Telling best = {0};
    for (int base = 0, least = INT32_MAX; base < MIN(BASES, site->motion_count); base++) {
        const HybridMotion *likely = &site->likely_motions[base];
        const bool mirrored = r->has_future && hybrid_uses_both(motion) &&
                              hybrid_same_vector(motion->vectors[HYBRID_FUTURE],
                                                 hybrid_mirrored_vector(r, likely, motion));
        int bits = 0;
        for (int tense = 0; tense < told_tenses(mirrored); tense++) {
            if (motion->references[tense] == HYBRID_UNUSED) continue;
            bits += 2 + hybrid_vector_bits(
                            motion->vectors[tense],
                            hybrid_guess_vector(r, likely, tense, motion->references[tense]));
        }
        if (bits >= least) continue;
        least = bits;
        best = (Telling){base, mirrored};
    }
    return best;
}

static void code_references(const HybridSite *site, HybridMotion *motion) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    const HybridReferences *r = site->tile->picture->references;
    const HybridMotion *first = &site->likely_motions[0];
    const int sort = hybrid_uses_both(first) ? 2 : (int)hybrid_first_tense(first);
    const bool both = hybrid_code_decision(
        stream, &c->both[hybrid_area_class(&site->node)][sort == 2], hybrid_uses_both(motion));
    const int only = !both && r->has_future &&
                     hybrid_code_decision(stream, &c->future[sort], hybrid_first_tense(motion));
    for (int tense = 0; tense < HYBRID_TENSES; tense++) {
        if (!both && tense != only) continue;
        int32_t *chance = &c->far[tense][both][first->references[tense] == HYBRID_FAR];
        const bool far =
            hybrid_has_far(r, tense) &&
            hybrid_code_decision(stream, chance, motion->references[tense] == HYBRID_FAR);
        motion->references[tense] = far ? HYBRID_FAR : HYBRID_NEAR;
    }
}

/* `sort` is 0 for the only vector, 1 and 2 for those of a pair, and 3 for one that is mirrored. */
static HybridVector code_vector(const HybridSite *site, HybridVector vector, HybridVector guess,
                                int sort) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    const int x = hybrid_code_signed(stream, c->motion_length[sort][0], &c->vector_sign[0],
                                     vector.x - guess.x, HYBRID_VECTOR_BITS);
    const int y = hybrid_code_signed(stream, c->motion_length[sort][1 + MIN(bit_length(abs(x)), 3)],
                                     &c->vector_sign[1], vector.y - guess.y, HYBRID_VECTOR_BITS);
    return hybrid_motion_vector(guess.x + x, guess.y + y);
}

static void code_unlikely_motion(const HybridSite *site, HybridMotion *motion) {
    HybridStream *stream = &site->tile->stream;
    const HybridReferences *r = site->tile->picture->references;
    const Telling told = hybrid_is_reading(stream) ? (Telling){0} : cheapest_telling(site, motion);
    code_references(site, motion);
    const bool both = hybrid_uses_both(motion);
    const HybridMotion *base = &site->likely_motions[hybrid_code_unary(
        stream, &site->chances->base, told.base, MIN(BASES, site->motion_count) - 1)];
    const bool mirrored = both && r->has_future &&
                          hybrid_code_decision(stream, &site->chances->mirrored, told.mirrored);
    for (int tense = 0; tense < told_tenses(mirrored); tense++) {
        if (motion->references[tense] == HYBRID_UNUSED) continue;
        const HybridVector guess = hybrid_guess_vector(r, base, tense, motion->references[tense]);
        motion->vectors[tense] =
            code_vector(site, motion->vectors[tense], guess, mirrored ? 3 : both * (1 + tense));
    }
    if (mirrored) motion->vectors[HYBRID_FUTURE] = hybrid_mirrored_vector(r, base, motion);
}

void hybrid_code_motion(const HybridSite *site, HybridBlock *block) {
    HybridStream *stream = &site->tile->stream;
    HybridChances *c = site->chances;
    assert(hybrid_is_reading(stream) ||
           hybrid_motion_is_valid(site->tile->picture->references, &block->motion));
    const int place = hybrid_is_reading(stream) ? 0 : hybrid_find_motion(site, &block->motion);
    const bool is_likely = hybrid_code_decision(
        stream, &c->likely_moved[hybrid_area_class(&site->node)][site->likely_neighbors],
        place < site->motion_count);
    block->variant = is_likely ? HYBRID_LIKELY_MOTION : HYBRID_PLAIN;
    if (!is_likely) {
        code_unlikely_motion(site, &block->motion);
        return;
    }
    int32_t *chances = c->likely_motion[site->motion_count - 1];
    block->motion =
        site->likely_motions[hybrid_code_unary(stream, chances, place, site->motion_count - 1)];
}
