/* The lengths of packets (ITU-T T.800, A.7.3), by which unwanted ones are passed without reading.
 */
#pragma once

#include "jpeg2000/decode/tile.h"

/* Lists a uint32_t for each of the tile's packets, or none unless PLT accounts for all its data. */
Status jpeg2000_list_packet_lengths(Jpeg2000Codestream *stream, const Jpeg2000Tile *tile,
                                    Buffer *lengths);
