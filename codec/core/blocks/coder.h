/* What the encoder and the decoder share: the quadtree, the mean colours and a method's hooks. */
#pragma once

#include "blocks/blocks.h"
#include "blocks/picture.h"
#include "entropy/stream.h"

enum { LEVELS = MAX_LEVEL + 1, TREE_NODES = ((1 << 2 * MAX_LEVEL) - 1) / 3 };

enum { STEP_BITS = 24 };

struct BlockSource {
    BlockSettings settings;
    Image image;
    Picture picture;
    void *analysis; /* the method's own */
};

typedef struct {
    int32_t contrast[MAX_AXES]; /* from the one colour to the other, in steps */
    uint32_t rows[MAX_SIDE];    /* the bitmap, with the leftmost pixel in the lowest bit */
} TwoColors;

typedef struct {
    int across, down; /* from the block's own domain, modulo the side of the pool */
    int isometry, scale;
} BlockMap;

/* A node of the quadtree. Node n has the children 4n + 1 to 4n + 4. */
typedef struct {
    Block block;
    bool split, detailed;
    int32_t above[MAX_AXES], left[MAX_AXES]; /* the mean colours along those two edges */
    int32_t prediction[MAX_AXES], change[MAX_AXES], mean[MAX_AXES];
    union {
        TwoColors colors;
        int word;
        BlockMap map;
    };
} Node;

/* What a block is to the encoder. Errors and prices are in squared 8-bit levels. */
typedef struct {
    int32_t mean[MAX_AXES];
    float energy, price;
} Original;

typedef struct Coder Coder;

/* Hooks that a method does not need are NULL. */
typedef struct {
    size_t state_size;
    /* The syntax, in both directions: what precedes the blocks, and the detail of one. */
    Status (*code_tables)(Coder *coder);
    void (*code_detail)(Coder *coder, Node *node);
    /* Draws a detailed block on the canvas. */
    void (*paint)(Coder *coder, const Node *node);
    /* Completes the decoder's canvas. */
    Status (*render)(Coder *coder);

    Status (*analyse)(Context *ctx, BlockSource *source);
    /* Runs before encode_blocks, and may rehearse that. */
    Status (*train)(Coder *coder);
    /* Chooses a block's detail, and returns the energy that it leaves, or infinity for none. */
    float (*fit)(Coder *coder, Node *node, const Original *original);
} Method;

extern const Method btc_method, vq_method, fractal_method;

typedef struct {
    BitModel split[LEVELS][3], detailed[LEVELS][3];
    NumberModel change[LEVELS][MAX_AXES][4][3];
} TreeModels;

struct Coder {
    Context *ctx;
    const Method *method;
    void *state; /* the method's own; starts zeroed */
    Stream stream;
    int lowest, highest, step;
    Picture canvas;
    uint8_t *cells; /* for each 2x2 pixels: twice the level of their block, plus 1 if it is flat */
    TreeModels models;
    Node nodes[TREE_NODES];
    uint64_t spent[SPENT_KINDS], counted;

    /* The encoder's. */
    const BlockSource *source;
    float price, share, costs[COST_BINS];
};

const Method *block_method(BlockMethod method);
Status block_coder_open(Context *ctx, BlockMethod method, Coder **coder);
/* Codes the levels, the step and the method's tables. The first call also makes the canvas. */
Status code_parameters(Coder *coder, const Image *image);
Status code_alpha(Coder *coder, const Image *image);

typedef enum { BLOCK_OUTSIDE, BLOCK_ON_EDGE, BLOCK_INSIDE } Placement;
Placement block_placement(const Coder *coder, Block block);

INLINE Block quarter(Block block, int which) {
    int level = block.level - 1;
    return (Block){block.x + ((which & 1) << level), block.y + (which >> 1 << level), level};
}

/* An error in the mean counts once for each pixel, so larger blocks get finer steps. */
INLINE int mean_step(const Coder *coder, int level) { return MAX(coder->step >> level, 1); }

/* Rounds a little towards zero, which saves more in bits than it costs in error. */
INLINE int32_t quantize(float value, float step) {
    return (int32_t)(value / step + (value < 0 ? -0.38f : 0.38f));
}

/* A number of steps, which no real picture takes past the limit. */
INLINE int32_t code_steps(Coder *coder, NumberModel *model, int32_t steps) {
    int64_t value = code_number(&coder->stream, model, steps);
    return MIN(MAX(value, -4 * PICTURE_LIMIT), 4 * PICTURE_LIMIT);
}

/* Books the bits that were read since the last call. */
INLINE void spend(Coder *coder, Spent kind) {
    if (coder->stream.mode != STREAM_READ) return;
    uint64_t used = arithmetic_bits_used(&coder->stream.decoder);
    coder->spent[kind] += used - coder->counted;
    coder->counted = used;
}

bool code_split(Coder *coder, Block block, bool split);
void predict_mean(const Coder *coder, Node *node);
void code_mean(Coder *coder, Node *node);
void code_detail(Coder *coder, Node *node);
void paint_flat(Coder *coder, const Node *node);
void paint_leaf(Coder *coder, const Node *node);
/* Codes and paints all the blocks. The encoder's `choose` first fills the nodes of each tree. */
Status code_blocks(Coder *coder, void (*choose)(Coder *coder, Block root));

/* Writes the header and the blocks to a new stream in `out`. */
Status encode_blocks(Coder *coder, Buffer *out);
