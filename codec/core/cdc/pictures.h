/* Pictures on their way from a coder to the caller. */
#pragma once

#include "base/image.h"
#include "base/memory.h"

/* Gives a shape pixels, with no gaps between its rows. */
Status cdc_allocate_picture(Context *ctx, Image *picture);

/* Fills `out` from (left, top) of a picture: all its channels, or one from a picture of one. */
void cdc_copy_window(const Image *picture, int left, int top, const Image *out, int channel);
