/* Decodes a run of a sequential scan's blocks, one after the other (F.2.2). */
#pragma once

#include "jpeg/decode/scan_decode.h"

typedef struct {
    int16_t *coefficients;
    const JpegLookup *rest; /* the lookups for all but its DC, whose own come just before them */
    ptrdiff_t to_next;      /* in bytes, from those to the lookups for the next block's DC */
    int member;
} JpegRunBlock;

typedef struct {
    /* Decodes `*count` zeroed blocks, which have a spare entry after them, and sets it to how many
     * were finished. Their DC values are left as differences. */
    JpegMcuResult (*decode)(JpegScanDecoder *decoder, const JpegRunBlock *blocks, int *count);
} JpegRunKernels;
DECLARE_KERNELS(JpegRunKernels, jpeg_huffman_run)

/* The reader must hold a code and a field. False if the code is invalid. */
INLINE bool jpeg_read_difference(const JpegScanDecoder *d, BitReader *bits, int member,
                                 int16_t *out) {
    int size = huffman_decode(jpeg_dc_codes(d, member), bits);
    if (UNLIKELY((unsigned)size > JPEG_MAX_FIELD_SIZE)) return false;
    *out = (int16_t)jpeg_extend_value(bits_take(bits, size), size);
    return true;
}
