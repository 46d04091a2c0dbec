/* Writes a picture as a pyramid of frames (J.1). A plain lossless file is a pyramid of one. */
#pragma once

#include "base/image.h"
#include "jpeg/common/frame.h"

/* Enough to bring the longest side down to one sample. */
enum { JPEG_MAX_LEVELS = 17 };

typedef struct {
    JpegFrame frame; /* the header of the last frame; DCT frames of three components hold YCbCr */
    int levels;
    int predictor;        /* of the first lossless frame; 0 to choose */
    int restart_interval; /* in rows if the frames are lossless, and else in MCUs */
} JpegPyramid;

/* Appends all that lies between the metadata and the end of the image. */
Status jpeg_write_pyramid(Context *ctx, const Image *image, const JpegPyramid *pyramid,
                          Buffer *out);
