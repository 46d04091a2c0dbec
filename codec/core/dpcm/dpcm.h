/* Lossless and near-lossless predictive coding. docs/spec/dpcm.md specifies the payload.
 *
 * A picture is cut into tiles (tiles.h), a tile into layers (layer.h), and each layer is coded as
 * one record (record.h), alone or from the same layer of its references. The encoder tries the
 * kinds of record that may suit, and keeps the smallest. */
#pragma once

#include "base/image.h"
#include "base/memory.h"
#include "base/payload.h"

/* The second adds an index of the tiles, references and nodata. */
typedef enum { DPCM_PLAIN_MODEL, DPCM_INDEXED_MODEL, DPCM_MODELS } DpcmModel;

enum { DPCM_FRAME_BEFORE, DPCM_BAND_BEFORE, DPCM_REFERENCES };

/* Decoded pictures that another, of the same shape, may be predicted from. One that is absent has
 * no data. Only a picture of one channel has a band before it. */
typedef struct {
    Image pictures[DPCM_REFERENCES];
} DpcmReferences;

/* ---- Encoding ---- */

typedef enum { DPCM_FAST, DPCM_BALANCED, DPCM_BEST, DPCM_EFFORTS } DpcmEffort;

/* An error bound counts in these parts of a level. Between two whole levels, that share of the
 * rows gets the larger one, which lets rate control fill a budget. */
enum { DPCM_BOUND_UNIT = 256 };

typedef struct {
    DpcmEffort effort;
    int bound; /* on the error of every sample but alpha: from 0 to the peak, in DPCM_BOUND_UNIT */
    /* Errors can spoil a pattern and cost more than they save. This keeps a layer exact where
     * that is smaller. A search that holds the lossless file already has no need of it. */
    bool exact_if_smaller;
    /* Samples equal to `nodata` stay so, and no other becomes so. */
    bool has_nodata;
    int nodata;
    /* Leaves the picture as it will decode, for the next one to refer to. */
    bool overwrite;
} DpcmSettings;

/* Starts zeroed. */
typedef struct {
    Buffer payload;
    DpcmModel model;
    bool uses[DPCM_REFERENCES];
} DpcmEncoded;

/* Another thread may write to the pixels meanwhile. The payload then holds some of each picture.
 * The references must not change. */
Status dpcm_encode(Context *ctx, const Image *image, const DpcmReferences *references,
                   const DpcmSettings *settings, DpcmEncoded *out);

/* ---- Decoding ---- */

typedef struct {
    DpcmModel model;
    Image shape; /* it needs no pixels */
    Payload payload;
} DpcmFile;

typedef struct {
    int left, top, width, height;
} DpcmWindow;

/* Decodes the window at (left, top) that `out` has the size of, and fetches only the tiles that it
 * touches. The references are of the same window. If there are any, it must be an aligned one. */
Status dpcm_decode(Context *ctx, const DpcmFile *file, int left, int top, const Image *out,
                   const DpcmReferences *references);

/* Grows a window to whole tiles, outside which nothing of a reference is needed. */
DpcmWindow dpcm_align(const Image *shape, DpcmWindow window);

/* Refuses a payload that cannot fill the picture. It fetches nothing. */
Status dpcm_check_outline(Context *ctx, const DpcmFile *file);

/* Appends the offset of each tile, as a size_t, unless that is 0. */
Status dpcm_list_tiles(Context *ctx, const DpcmFile *file, Buffer *offsets);

/* What the bytes of a payload are spent on. */
typedef enum {
    DPCM_PARAMETERS,
    DPCM_TOKENS, /* one part for each of three channels */
    DPCM_LOW_BITS = DPCM_TOKENS + 3,
    DPCM_REPEATS,
    DPCM_PALETTE,
    DPCM_MOTION,
    DPCM_HUFFMAN,
    DPCM_STORED,
    DPCM_ALPHA,
    DPCM_PARTS
} DpcmPart;

/* Checks the records without decoding them, and counts the bytes of each part. */
Status dpcm_survey(Context *ctx, const DpcmFile *file, uint64_t bytes[DPCM_PARTS]);
