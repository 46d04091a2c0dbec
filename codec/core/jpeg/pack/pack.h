/* Packs a JPEG so that every byte of it comes back (docs/spec/pack.md). */
#pragma once

#include "base/image.h"
#include "jpeg/model/model.h"

/* Appends the payload of a packed file. Any bytes will do: only limits can make it fail. */
Status pack_jpeg(Context *ctx, JpegModel model, const uint8_t *data, size_t size, Buffer *out);

/* The size, channels and bits that decoding it gives, or one grey pixel if that is not known. */
Image pack_shape(const Context *ctx, const uint8_t *data, size_t size);
