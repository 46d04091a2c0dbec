/* The subbands of all channels, the trees that link them, and what is known of each coefficient. */
#pragma once

#include "zerotree/zerotree.h"

/* The flags of a coefficient's state. */
enum {
    SIGNIFICANT = 1,
    NEGATIVE = 2,
    BRANCHED = 4,    /* a descendant has been significant */
    OPEN = 8,        /* EZW: this pass visits the children */
    LISTED = 8,      /* SPIHT: in the list of insignificant pixels */
    SET_A = 16,      /* SPIHT: all descendants are in the list of insignificant sets */
    SET_B = 32,      /* SPIHT: all but the children are */
    BRANCHED_B = 64, /* SPIHT: one of those has been significant */
};

typedef enum { BAND_LL, BAND_HL, BAND_LH, BAND_HH } Orientation;

typedef struct Band {
    int width, height, channel, level; /* level 1 is the finest */
    Orientation orientation;
    size_t origin; /* of the band in its channel's plane */
    int scale;
    int lowest_plane; /* all bits below it are zero */
    bool reached;     /* false while every state is zero */

    /* Framed by zeros, so that every coefficient has eight neighbours. */
    uint8_t *states;
    ptrdiff_t stride;
    /* The band that gives context: the channel before, or else the next, or else this one. */
    const uint8_t *companion;

    struct Band *parent, *child; /* the low band has three children, and names none */
    int parent_shift;            /* 0 below the low band, else 1 */

    /* The encoder's: the coefficients, and for each the top bits of all its descendants, or-ed. */
    const int32_t *values;
    uint32_t *descendants;
} Band;

/* Bands are in coding order: coarse to fine, then HL, LH, HH, then by channel. */
typedef struct {
    Band bands[ZEROTREE_MAX_CHANNELS * BANDS_PER_CHANNEL];
    int count;
    ptrdiff_t plane_stride;
    uint8_t *states;
} Forest;

Status forest_open(Context *ctx, const ZerotreeParameters *parameters, Forest *forest);

/* Gives the encoder its coefficients, and finds how many bit planes they have. */
Status forest_attach(Context *ctx, Forest *forest, const Plane *planes, int *plane_count);

INLINE bool has_children(const Band *band) {
    return band->child || (band->orientation == BAND_LL && band->level > 0);
}

INLINE uint8_t *state_row(const Band *band, int y) { return band->states + y * band->stride; }

/* Where the children of `parent` end, along one axis. The last parent takes what is left, which is
 * one, two or three. */
INLINE int children_end(int parent, int parents, int children) {
    return parent + 1 == parents ? children : 2 * parent + 2;
}

/* The first column from `x` on whose state has one of `flags`, or at least `width`. */
INLINE int next_with(const uint8_t *row, int x, int width, int flags) {
    for (; x < width; x += 8) {
        uint64_t eight;
        memcpy(&eight, row + x, 8);
        eight &= flags * 0x0101010101010101u;
        if (eight) return x + __builtin_ctzll(eight) / 8;
    }
    return width;
}

#define FOR_EACH_WITH(x, row, width, flags)                                                        \
    for (int x = 0; (x = next_with(row, x, width, flags)) < (width); x++)
