/* The numbers of the rows of context, by which the trained networks name them. */
#pragma once

enum { MODEL_GUIDES = 2 }; /* the frame's first component, and the one before this if another */

/* The tallies of a guide. */
enum { GUIDE_AHEAD, GUIDE_BEHIND, GUIDE_COUNT_AHEAD, GUIDE_TALLIES };

enum {
    /* Blocks of dequantised coefficients. The lane's own has zeros where it is not yet known. */
    ROW_OWN = 0,
    ROW_LEFT = ROW_OWN + 64,
    ROW_ABOVE_LEFT = ROW_LEFT + 64,
    ROW_ABOVE = ROW_ABOVE_LEFT + 64,
    ROW_ABOVE_RIGHT = ROW_ABOVE + 64,
    ROW_GUIDES = ROW_ABOVE_RIGHT + 64,

    /* What keeps the block from joining a neighbour smoothly, by frequency along their edge: eight
     * steps in height, then eight bends in slope. The unknown coefficients tend to close them. */
    ROW_GAPS_ABOVE = ROW_GUIDES + 64 * MODEL_GUIDES,
    ROW_GAPS_LEFT = ROW_GAPS_ABOVE + 16,
    /* Each guide's coefficient at this place, times the ratio that has held of late. */
    ROW_SCALED_GUIDES = ROW_GAPS_LEFT + 16,
    ROW_ZERO = ROW_SCALED_GUIDES + MODEL_GUIDES,

    /* Unsigned, and the most telling first, since a small network takes only the first few. They
     * are sums of the sizes of AC coefficients, or counts of those that are not zero, behind this
     * place in zig-zag order or from it on. "Near" is the blocks to the left and above. */
    ROW_TALLIES,
    TALLY_OWN_RECENT = ROW_TALLIES,
    TALLY_NEAR_RECENT,
    TALLY_NEAR_COUNT_AHEAD,
    TALLY_RUN, /* of zeros just behind */
    TALLY_OWN_COUNT,
    TALLY_NEAR_COUNT_BEHIND,
    TALLY_STEP,
    TALLY_NEAR_AHEAD,
    TALLY_OWN,
    TALLY_NEAR_BEHIND,
    TALLY_AT_TOP,
    TALLY_AT_LEFT,
    TALLY_BRIGHTNESS,
    TALLY_MEAN_STEP,
    ROW_GUIDE_TALLIES,
    ROW_COUNT = ROW_GUIDE_TALLIES + GUIDE_TALLIES * MODEL_GUIDES,
};

#define TALLY_BIT(row) (1 << ((row)-ROW_TALLIES))
/* The tallies that are sizes, which a network sees in steps of the quantiser. */
enum {
    GUIDE_SIZES = (1 << GUIDE_AHEAD | 1 << GUIDE_BEHIND) * TALLY_BIT(ROW_GUIDE_TALLIES),
    TALLY_SIZES = TALLY_BIT(TALLY_OWN_RECENT) | TALLY_BIT(TALLY_NEAR_RECENT) |
                  TALLY_BIT(TALLY_NEAR_AHEAD) | TALLY_BIT(TALLY_OWN) |
                  TALLY_BIT(TALLY_NEAR_BEHIND) | GUIDE_SIZES | GUIDE_SIZES << GUIDE_TALLIES,
};
#undef TALLY_BIT
