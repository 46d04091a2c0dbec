/* Blocks, and the trees of splits that lead to them. See "Trees" in docs/spec/hybrid.md.
 *
 * A tile is cut into roots. Each root has one tree for luma, which is plane 0, and one for the two
 * planes of chroma. Its nodes are rectangles whose sides are powers of two. */
#pragma once

#include "base/base.h"

enum {
    HYBRID_CELL_BITS = 2, /* a cell is the smallest block */
    HYBRID_CELL = 1 << HYBRID_CELL_BITS,
    HYBRID_ROOT_BITS = 6,
    HYBRID_ROOT = 1 << HYBRID_ROOT_BITS,
    HYBRID_SIDES = HYBRID_ROOT_BITS - HYBRID_CELL_BITS + 1, /* how many lengths a side may have */
    HYBRID_MAX_AREA = HYBRID_ROOT * HYBRID_ROOT,
    HYBRID_MAX_CHILDREN = 4,

    /* Samples have 15 bits, so that the difference of two has 16. */
    HYBRID_LEAST_SAMPLE = -16384,
    HYBRID_LARGEST_SAMPLE = 16383,
};

typedef enum { HYBRID_LUMA, HYBRID_CHROMA, HYBRID_TREES } HybridTree;

/* A tree's first plane has the tree's number. */
INLINE int hybrid_planes_of(HybridTree tree) { return tree == HYBRID_LUMA ? 1 : 2; }

typedef struct {
    int x, y; /* in its tile */
    int width_bits, height_bits;
    /* How far the row above it is decoded beyond its right side, and the column to its left beyond
     * its bottom. Either may reach out of the tile. */
    int right, below;
} HybridNode;

INLINE int hybrid_width(const HybridNode *node) { return 1 << node->width_bits; }
INLINE int hybrid_height(const HybridNode *node) { return 1 << node->height_bits; }
INLINE int hybrid_area_bits(const HybridNode *node) { return node->width_bits + node->height_bits; }

/* Of its first sample, in its root's samples row by row. */
INLINE int hybrid_place_in_root(const HybridNode *node) {
    return node->y % HYBRID_ROOT * HYBRID_ROOT + node->x % HYBRID_ROOT;
}

/* Areas in five classes: 16 and 32, 64 and 128, and so on. */
enum { HYBRID_AREA_CLASSES = 5 };
INLINE int hybrid_area_class(const HybridNode *node) {
    return hybrid_area_bits(node) / 2 - HYBRID_CELL_BITS;
}

/* Three parts are a quarter, a half and a quarter. */
typedef enum {
    HYBRID_LEAF,
    HYBRID_QUARTERS,
    HYBRID_TWO_COLUMNS,
    HYBRID_TWO_ROWS,
    HYBRID_THREE_COLUMNS,
    HYBRID_THREE_ROWS,
    HYBRID_SPLITS
} HybridSplit;

/* The parts in the order of their coding. Returns how many there are. */
int hybrid_split(const HybridNode *node, HybridSplit split,
                 HybridNode children[HYBRID_MAX_CHILDREN]);

/* The directions go clockwise, from the bottom left to the top right, as they do in H.266. */
enum {
    HYBRID_PLANAR,
    HYBRID_MEAN,
    HYBRID_FIRST_DIRECTION,
    HYBRID_HORIZONTAL = 18,
    HYBRID_DIAGONAL = 34,
    HYBRID_VERTICAL = 50,
    HYBRID_LAST_DIRECTION = 66,
    HYBRID_COPY,  /* of decoded samples elsewhere in the tile */
    HYBRID_MOVED, /* from other frames */
    HYBRID_MODES,
};

INLINE bool hybrid_is_direction(int mode) {
    return mode >= HYBRID_FIRST_DIRECTION && mode <= HYBRID_LAST_DIRECTION;
}

/* Of a direction. */
typedef enum {
    HYBRID_PLAIN,
    HYBRID_OTHER_FILTER, /* the sharp one where the smooth one is usual, and the reverse */
    HYBRID_BLENDED,      /* with the planar prediction */
    HYBRID_VARIANTS
} HybridVariant;

/* The variant of a moved block that has one of its likely motions. */
enum { HYBRID_LIKELY_MOTION = 1 };

/* Chroma may add a multiple of what the same prediction misses of luma. */
typedef enum { HYBRID_NO_SLOPE, HYBRID_EDGE_SLOPE, HYBRID_GIVEN_SLOPE } HybridSlopeKind;
enum { HYBRID_SLOPE_BITS = 5, HYBRID_MAX_SLOPE = 63 };

enum { HYBRID_SECONDARIES = 3 };

/* The two bits of the first four say which ways take the sine transform. */
typedef enum {
    HYBRID_COSINES,
    HYBRID_SINES_ACROSS,
    HYBRID_SINES_DOWN,
    HYBRID_SINES,
    HYBRID_SECONDARY, /* the cosines, and then one of the trained matrices */
    HYBRID_IDENTITY = HYBRID_SECONDARY + HYBRID_SECONDARIES,
    HYBRID_TRANSFORMS
} HybridTransform;

INLINE bool hybrid_is_secondary(int transform) {
    return transform >= HYBRID_SECONDARY && transform < HYBRID_IDENTITY;
}

typedef struct {
    int16_t x, y;
} HybridVector;

INLINE bool hybrid_same_vector(HybridVector a, HybridVector b) { return a.x == b.x && a.y == b.y; }

typedef enum { HYBRID_PAST, HYBRID_FUTURE, HYBRID_TENSES } HybridTense;
/* The frames of one tense that a block may be moved from. */
enum { HYBRID_UNUSED, HYBRID_NEAR, HYBRID_FAR, HYBRID_REFERENCES = HYBRID_FAR };
enum { HYBRID_MOTION_BITS = 2 /* of fraction */, HYBRID_MAX_MOTION = (1 << 14) - 1 };

/* By tense. It uses at least one, and the vector of an unused one is 0. */
typedef struct {
    HybridVector vectors[HYBRID_TENSES];
    uint8_t references[HYBRID_TENSES];
} HybridMotion;

INLINE HybridVector hybrid_motion_vector(int x, int y) {
    return (HybridVector){(int16_t)clamp(x, -HYBRID_MAX_MOTION, HYBRID_MAX_MOTION),
                          (int16_t)clamp(y, -HYBRID_MAX_MOTION, HYBRID_MAX_MOTION)};
}

INLINE bool hybrid_same_motion(const HybridMotion *a, const HybridMotion *b) {
    return memcmp(a, b, sizeof *a) == 0;
}

INLINE bool hybrid_uses_both(const HybridMotion *motion) {
    return motion->references[HYBRID_PAST] && motion->references[HYBRID_FUTURE];
}

INLINE HybridTense hybrid_first_tense(const HybridMotion *motion) {
    return motion->references[HYBRID_PAST] ? HYBRID_PAST : HYBRID_FUTURE;
}

/* What a file says of a leaf, but for its coefficients. */
typedef struct {
    uint8_t mode, variant, transform;
    uint8_t slope_kind;
    int8_t slopes[2];
    HybridVector vector; /* of a copy */
    HybridMotion motion; /* of moved luma */
} HybridBlock;

/* A block as it is predicted and transformed. One that is predicted from the left is transposed,
 * so that everything after that knows only predictions from above. */
typedef struct {
    bool transposed;
    int width_bits, height_bits;
    bool directed;
    int turn; /* in directions from the vertical, clockwise: -16 to 30 */
} HybridPose;

HybridPose hybrid_pose(const HybridNode *node, int mode);

/* A posed block's samples lie row by row with no gaps. A vector may start at any of them. */
typedef struct {
    _Alignas(MAX_VECTOR_BYTES) int16_t at[HYBRID_MAX_AREA + MAX_VECTOR_BYTES / sizeof(int16_t)];
} HybridSamples;

/* A coefficient that is not 0. */
typedef struct {
    uint8_t x, y;
    uint16_t place; /* in the scan */
    int32_t value;  /* in steps */
} HybridLevel;

/* Those of one plane of a block, in the order of the scan. */
typedef struct {
    int count;
    HybridLevel levels[HYBRID_MAX_AREA];
} HybridResidual;
