/* Writes a span again from a picture's blocks. */
#pragma once

#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* Replaces the contents of `out`. The span is the start of them, unless the picture is damaged.
 * Any coefficients and tables are safe. */
Status pack_write_span(Context *ctx, const PackPicture *picture, const PackSpan *span,
                       const PackZigzagMasks *masks, Buffer *out);

typedef struct {
    Status (*write)(Context *ctx, const PackPicture *picture, const PackSpan *span,
                    const PackZigzagMasks *masks, Buffer *out);
} PackHuffmanWriteKernels;
DECLARE_KERNELS(PackHuffmanWriteKernels, pack_huffman_write)
