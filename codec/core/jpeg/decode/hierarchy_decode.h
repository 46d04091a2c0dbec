/* Decodes the frames of a hierarchical file (J.2). */
#pragma once

#include "jpeg/decode/frame_decode.h"

/* Leaves the finished picture in `decoder->frame`, as if it had been one lossless frame. */
Status jpeg_hierarchy_decode(JpegFrameDecoder *decoder);
