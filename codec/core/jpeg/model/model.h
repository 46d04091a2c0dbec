/* Codes the quantised DCT coefficients of a frame without loss (docs/spec/pack-models.md).
 *
 * The unit is a stripe: whole rows of MCUs, with every component and the blocks that pad an MCU.
 * Stripes share nothing, so any thread may code any of them. The blocks are in natural order, as
 * the decoder has them. Any values, sampling factors and quantisation tables will do; of the frame,
 * only those and its geometry are read. */
#pragma once

#include "jpeg/common/frame.h"

/* A file names its model by these numbers. */
typedef enum { JPEG_MODEL_FAST, JPEG_MODEL_BALANCED, JPEG_MODEL_BEST, JPEG_MODELS } JpegModel;

enum {
    JPEG_MODEL_LANES = 16, /* how many rows of blocks are coded side by side */
    JPEG_MODEL_LAG = 2,    /* how many blocks each of them is behind the one above */
};

/* Rows of MCUs. It touches no block outside them. */
typedef struct {
    int top, bottom;
} JpegStripe;

/* The bits of each component, by DC and AC. Starts zeroed. */
typedef struct {
    double bits[JPEG_MAX_COMPONENTS][2];
} JpegModelCost;

/* How the first `rows` rows of MCUs are shared out. No rows make no stripes. */
int jpeg_model_stripe_count(const JpegFrame *frame, int rows);
JpegStripe jpeg_model_stripe(const JpegFrame *frame, int rows, int index);

/* A stripe takes at least this many bytes, and so do stripes that add up to it. A reader checks
 * that before it allocates the blocks, which bounds its memory and its work by the file's size. */
size_t jpeg_model_least_size(const JpegFrame *frame, JpegStripe stripe);

/* The pixels that a frame counts for in a limit on work. One too narrow or too low to fill the
 * lanes takes as long as if it did. */
uint64_t jpeg_model_padded_pixels(const JpegFrame *frame);

/* Adds the stripe's bytes to `out`. They do not say where they end. */
Status jpeg_model_encode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         Buffer *out);

/* Sets every block of the stripe, which need not be zeroed, and adds to `cost` unless that is NULL.
 * Damaged bytes give STATUS_CORRUPT or arbitrary values. */
Status jpeg_model_decode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         const uint8_t *data, size_t size, JpegModelCost *cost);
