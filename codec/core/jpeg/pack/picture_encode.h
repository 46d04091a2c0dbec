/* Reads a picture and codes its coefficients, with threads both at once. */
#pragma once

#include "jpeg/model/model.h"
#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* Fills in a zeroed picture as pack_read_picture does, and appends its stripes with their lengths.
 * One that is not worth it is left with no spans, and has no stripes. */
Status pack_encode_picture(Context *ctx, JpegModel model, JpegParser *parser,
                           const PackZigzagMasks *masks, PackPicture *picture, Buffer *out);
