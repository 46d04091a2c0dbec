/* From the pieces of a block to its words. */
#pragma once

#include "jpeg2000/decode/samples.h"
#include "jpeg2000/decode/tile.h"
#include "jpeg2000/ebcot/ebcot.h"
#include "jpeg2000/ht/ht.h"

/* The working memory of one thread. It starts zeroed but for the codestream, which it only reads.
 */
typedef struct {
    const Jpeg2000Codestream *stream;
    EbcotDecoder *ebcot;
    HtDecoder *ht;
    Buffer joined; /* the segments that several packets have added to */
} Jpeg2000BlockDecoder;

/* One of the wanted blocks of a band. */
typedef struct {
    int tile;
    const Jpeg2000Settings *settings;
    const Jpeg2000TileBand *band;
    int column, row;
} Jpeg2000BlockAddress;

/* `words` is aligned, and has the room that jpeg2000_block_words gives for the block. */
Status jpeg2000_decode_block(Jpeg2000BlockDecoder *decoder, const Jpeg2000BlockAddress *address,
                             uint32_t *words, Jpeg2000DecodedBlock *decoded);

void jpeg2000_close_block_decoder(Jpeg2000BlockDecoder *decoder);
