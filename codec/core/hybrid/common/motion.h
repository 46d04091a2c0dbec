/* Which motions a block is likely to have, and how it says its own. See "Likely motions" and
 * "Blocks" in docs/spec/motion.md. */
#pragma once

#include <stdlib.h>

#include "hybrid/common/site.h"

/* Fills in those of a site of luma. There is at least one. */
void hybrid_list_motions(HybridSite *site);

/* The place of a motion among them, or their count. */
int hybrid_find_motion(const HybridSite *site, const HybridMotion *motion);

/* The vector to a reference that keeps the speed of a motion of the same frame. */
HybridVector hybrid_guess_vector(const HybridReferences *references, const HybridMotion *motion,
                                 HybridTense tense, int reference);

/* The vector to the future that goes with the motion's vector to the past: it is as far from its
 * guess, in the other direction. */
HybridVector hybrid_mirrored_vector(const HybridReferences *references, const HybridMotion *base,
                                    const HybridMotion *motion);

/* Whether a file can say it, in a frame with these references. */
bool hybrid_motion_is_valid(const HybridReferences *references, const HybridMotion *motion);

/* Sets the variant of a moved block of luma, and when reading its motion too. */
void hybrid_code_motion(const HybridSite *site, HybridBlock *block);

/* About what a vector's difference from its guess costs. */
INLINE int hybrid_vector_bits(HybridVector vector, HybridVector guess) {
    return 2 * (bit_length(abs(vector.x - guess.x)) + bit_length(abs(vector.y - guess.y)));
}
