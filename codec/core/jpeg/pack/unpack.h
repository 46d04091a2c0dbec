/* Gives back the file that was packed (docs/spec/pack.md). */
#pragma once

#include "jpeg/model/model.h"
#include "jpeg/pack/fields.h"

/* Where a payload's bits go. The parts leave out the hash and the lengths. */
typedef struct {
    JpegModelCost own; /* the file's own picture */
    size_t text_bytes, other_picture_bytes;
} PackCost;

/* Its memory belongs to the context that opened it. */
typedef struct {
    size_t size; /* of the original */
    uint64_t hash;
    JpegModel model;
    PackFields recipes, rest, stripes;
    PackCost cost;
} PackFile;

typedef enum {
    PACK_WHOLE,
    PACK_COUNTING, /* the same on one thread, which fills in the cost */
    /* Zeros in place of the data of the file's own picture. That is quick, and keeps all metadata
     * and every offset. */
    PACK_HOLLOW,
} PackMode;

/* Reads all but the coefficients. */
Status pack_open(Context *ctx, JpegModel model, const uint8_t *payload, size_t size,
                 PackFile *file);
/* Fills `file->size` bytes, and checks them against the hash unless they are hollow. Call it once.
 */
Status pack_unpack(Context *ctx, PackFile *file, PackMode mode, uint8_t *out);
