/* The classic block coders. docs/block-coders.md specifies their payload.
 *
 * All three cut the picture into squares and send each square's mean colour. They differ in how
 * they describe the detail around that mean. */
#pragma once

#include "base/image.h"
#include "base/memory.h"

typedef enum { BLOCKS_BTC, BLOCKS_VQ, BLOCKS_FRACTAL } BlockMethod;

enum { MAX_CODEBOOK_SIZE = 4096 };

typedef struct {
    BlockMethod method;
    int lowest, highest; /* the levels of the smallest and the largest blocks */
    int effort;          /* 0 to 2 */
    int codebook_size;
    float masking; /* how far bits move from busy parts of the picture to calm ones; 0 for none */
} BlockSettings;

/* The work that does not depend on the rate. Its memory belongs to the context that prepared it. */
typedef struct BlockSource BlockSource;

Status blocks_prepare(Context *ctx, const BlockSettings *settings, const Image *image,
                      BlockSource **prepared);

typedef struct {
    float step;  /* of the quantisers, in 8-bit levels */
    float price; /* the squared error that a bit is worth */
    float share; /* of the picture, from 0 to 1, after which bits cost several times as much */
} BlockRate;

Status blocks_encode(Context *ctx, const BlockSource *source, BlockRate rate, Buffer *out);

typedef enum {
    SPENT_TABLES,
    SPENT_QUADTREE,
    SPENT_MEANS,
    SPENT_PATTERNS,
    SPENT_CONTRASTS,
    SPENT_ALPHA,
    SPENT_KINDS
} Spent;

/* `spent`, unless NULL, receives the bits of each kind. */
Status blocks_decode(Context *ctx, BlockMethod method, const uint8_t *data, size_t size,
                     const Image *image, uint64_t *spent);
