/* The high-throughput block coder of JPEG 2000 Part 15 (ITU-T T.814), on the words of
 * common/block.h.
 *
 * A decoder or an encoder holds tables and scratch memory, and serves one thread. Opening one takes
 * some microseconds, so it is kept for all the blocks of a call. memory_release frees it. */
#pragma once

#include "base/context.h"
#include "jpeg2000/common/block.h"

typedef struct HtDecoder HtDecoder;
typedef struct HtEncoder HtEncoder;

Status ht_open_decoder(Context *ctx, HtDecoder **decoder);
Status ht_open_encoder(Context *ctx, HtEncoder **encoder);

/* Sets every word of the block. Returns false if its bytes are damaged, and the words are then all
 * 0. A refinement segment without bytes counts as absent. */
bool ht_decode(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words);

/* Codes the magnitudes down to bit `lowest_bit`, which is from 1 to JPEG2000_TOP_BIT, in one
 * cleanup pass. The block then has JPEG2000_TOP_BIT - lowest_bit zero planes. The bytes lie in the
 * encoder until its next call. If no word reaches that bit, there are no bytes and no passes. */
Jpeg2000Segment ht_encode(HtEncoder *encoder, const Jpeg2000BlockShape *shape,
                          const uint32_t *words, int lowest_bit);
