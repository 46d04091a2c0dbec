/* Decodes the frames of a hierarchical file (J.2). */
#pragma once

#include "jpeg/frame_decode.h"

/* Leaves the finished picture in `decoder->frame`, as if it had been one lossless frame. */
Status hierarchy_decode(FrameDecoder *decoder);
