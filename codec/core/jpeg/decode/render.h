/* Turns rows of MCUs into pixels: inverse DCT, upsampling and colour, over a ring of a few rows. */
#pragma once

#include "base/image.h"
#include "jpeg/decode/color_decode.h"

typedef struct {
    Image image; /* a window on the scaled picture */
    int left, top;
    int scale; /* 1, 2, 4 or 8 */
    JpegTarget target;
} JpegOutput;

typedef struct {
    int size;                   /* samples each way per block */
    int h, v;                   /* samples per MCU */
    int width, height;          /* samples in the scaled picture */
    bool smooth_h, smooth_v;    /* doubled by the triangle filter */
    int first_block, end_block; /* the columns of blocks that the window needs */
    int16_t *samples;           /* a ring: row y is at y % ring_rows */
    ptrdiff_t stride;
    int ring_rows;
} JpegRenderPlane;

typedef struct {
    Context *ctx;
    const JpegFrame *frame;
    JpegOutput output;
    JpegColorConversion conversion;
    int count; /* planes that the output needs */
    JpegRenderPlane planes[JPEG_MAX_COMPONENTS];
    int mcu_width, mcu_height; /* in output pixels */
    int rows;               /* of MCUs, which are 8x8 samples here even if the frame is lossless */
    int first_row, end_row; /* the rows of MCUs that the window needs */
    int16_t *scratch;
    size_t scratch_row; /* its samples for one row */
} JpegRenderer;

/* The ring holds `ring_mcu_rows` rows of MCUs. */
Status jpeg_renderer_open(JpegRenderer *renderer, const JpegParser *parser, const JpegFrame *frame,
                          const JpegOutput *output, int workers, int ring_mcu_rows);
JpegNeeds jpeg_renderer_needs(const JpegRenderer *renderer);
/* Puts row `y` of MCUs in the ring. With `clear`, zeroes the blocks that it read. A lossless frame
 * is read from its own samples instead of `row`. */
void jpeg_render_samples(const JpegRenderer *renderer, int y, const JpegMcuRow *row, bool clear);
/* Writes the pixels that rows `y - 1` and `y` of MCUs complete. */
void jpeg_render_pixels(const JpegRenderer *renderer, int y, int worker);
