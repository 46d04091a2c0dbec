/* The blocks of a GIF file (GIF89a, sections 15 to 27). */
#pragma once

#include "raster/span.h"

/* What lies between one picture and the next. */
typedef struct {
    size_t descriptor; /* of the next picture, after its comma; 0 if there is none */
    int transparent;   /* its transparent index, or -1 */
    int delay;         /* how long it is shown, in hundredths of a second */
    int disposal;      /* what then becomes of it (section 23) */
    int loop;          /* the count of the NETSCAPE2.0 extension, or -1 */
} GifPreamble;

GifPreamble gif_read_preamble(RasterBytes file, size_t at);

typedef struct {
    size_t count;
    int loop; /* the first count that the file gives, or -1 */
} GifPictures;

/* Counts the pictures from the preamble at `at` on, and writes the first `capacity` delays. A
 * picture counts if the file reaches its coded data. */
GifPictures gif_survey(RasterBytes file, size_t at, uint16_t *delays, size_t capacity);

/* Where the sub-blocks at `at` end, which is at most the end of the file. */
size_t gif_skip_sub_blocks(RasterBytes file, size_t at);

/* Joins the sub-blocks that `blocks` starts with, and returns their size, at most blocks.size. */
size_t gif_join_sub_blocks(RasterBytes blocks, uint8_t *out);
