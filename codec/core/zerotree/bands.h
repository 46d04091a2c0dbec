/* The subbands of all channels, the trees that link them, and what is known of each coefficient.
 * docs/spec/zerotree.md describes them, under "Bands and trees". */
#pragma once

#include "zerotree/zerotree.h"

/* A coefficient's state is a byte of these flags. */
enum {
    ZEROTREE_SIGNIFICANT = 1, /* it is 1, so that a masked state can be added to a count */
    ZEROTREE_NEGATIVE = 2,
    ZEROTREE_FLAG_A = 4,       /* a descendant has been significant */
    ZEROTREE_FLAG_B = 8,       /* so has one that is not a child; SPIHT only */
    ZEROTREE_METHOD_FLAG = 16, /* this and the higher ones are each method's own */
};

enum {
    ZEROTREE_LEVEL_GROUPS = 3,                   /* level 1, level 2, and the rest */
    ZEROTREE_GROUPS = 2 * ZEROTREE_LEVEL_GROUPS, /* of the first channel, and of the others */
};

/* The low bit says that a band is high across, and the other that it is high down. */
typedef enum {
    ZEROTREE_LL,
    ZEROTREE_HL,
    ZEROTREE_LH,
    ZEROTREE_HH,
    ZEROTREE_ORIENTATIONS
} ZerotreeOrientation;

typedef struct ZerotreeBand {
    int width, height, channel, level; /* level 1 is the finest */
    ZerotreeOrientation orientation;
    int place;     /* in the forest */
    int group;     /* of bands that share their models */
    size_t origin; /* of the band in its channel's plane */
    int scale;
    int lowest_plane; /* all bits below it are zero */
    bool reached;     /* false while every state is zero */

    /* Framed by zeros, so that every coefficient has eight neighbours. */
    uint8_t *states;
    ptrdiff_t stride;
    /* The states of the same band in the channel before, or else the next, or else this one. */
    const uint8_t *companion;

    struct ZerotreeBand *parent, *child; /* the low band has three children, and names none */
    bool halved_parent; /* a parent has 2x2 children here; those in the low band have one */

    /* The encoder's: the coefficients, and for each the top bits of all its descendants, or-ed. */
    const int32_t *values;
    uint32_t *descendants;
} ZerotreeBand;

/* Bands are in coding order: coarse to fine, then HL, LH, HH, then by channel. */
typedef struct {
    ZerotreeBand bands[ZEROTREE_MAX_CHANNELS * ZEROTREE_MAX_BANDS];
    int count;
    ptrdiff_t plane_stride;
    uint8_t *states; /* of all the bands */
} ZerotreeForest;

Status zerotree_forest_open(Context *ctx, const ZerotreeParameters *parameters,
                            ZerotreeForest *forest);

/* Gives the encoder its coefficients, and finds how many bit planes they have. */
Status zerotree_forest_attach(Context *ctx, ZerotreeForest *forest, const Plane *planes,
                              int *plane_count);

INLINE bool zerotree_has_children(const ZerotreeBand *band) {
    return band->child || (band->orientation == ZEROTREE_LL && band->level > 0);
}

INLINE uint8_t *zerotree_states(const ZerotreeBand *band, int y) {
    return band->states + y * band->stride;
}

/* Where the children of `parent` end, along one axis. The last parent takes what is left, which is
 * one, two or three. */
INLINE int zerotree_children_end(int parent, int parents, int children) {
    return parent + 1 == parents ? children : 2 * parent + 2;
}

/* Rows are searched a word of states at a time. The forest has a spare word after its last row. */
typedef uint64_t ZerotreeStateWord;

/* The first column from `x` on whose state has one of `flags`, or at least `width`. */
INLINE int zerotree_next_with(const uint8_t *row, int x, int width, int flags) {
    const ZerotreeStateWord one_in_each_byte = 0x0101010101010101;
    for (; x < width; x += (int)sizeof(ZerotreeStateWord)) {
        ZerotreeStateWord states;
        memcpy(&states, row + x, sizeof states);
        states &= flags * one_in_each_byte;
        if (states) return x + __builtin_ctzll(states) / 8;
    }
    return width;
}

#define ZEROTREE_FOR_EACH_WITH(x, row, width, flags)                                               \
    for (int x = zerotree_next_with(row, 0, width, flags); x < (width);                            \
         x = zerotree_next_with(row, x + 1, width, flags))
