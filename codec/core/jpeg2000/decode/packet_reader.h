/* Takes a tile's packets from its data, one at a time (ITU-T T.800, B.9 and A.8). */
#pragma once

#include "jpeg2000/decode/packet_header.h"
#include "jpeg2000/decode/packets.h"

typedef struct {
    Jpeg2000Precinct *known;
    bool is_wanted;
} Jpeg2000PrecinctEntry;

typedef struct {
    Jpeg2000Codestream *stream;
    Jpeg2000Tile *tile;
    Jpeg2000Tally *tally;
    Jpeg2000Place *places;
    Jpeg2000PrecinctEntry *precincts; /* one for each place */
    uint64_t wanted_left, visited;
    Buffer lengths;   /* from PLT */
    bool has_skipped; /* by those */

    size_t parts_begun;
    bool part_is_cut;
    Jpeg2000Bits body;   /* in the part's data */
    Jpeg2000Bits packed; /* in PPM or PPT, where the headers are if there is either */
    Jpeg2000Input packed_input;
    Jpeg2000HeaderReader headers;
    bool has_ended_early;
} Jpeg2000PacketReader;

/* Reads the packet that comes next, or skips it, or finds that there is none. */
Status jpeg2000_take_packet(Jpeg2000PacketReader *reader, const Jpeg2000Place *place,
                            Jpeg2000PrecinctEntry *precinct);

/* Tells why a tile has no more packets, and ends the reading. */
Status jpeg2000_end_between_packets(Jpeg2000PacketReader *reader);

/* After the last of a tile's packets, warns if what is left of its data suggests damage. */
Status jpeg2000_check_rest(Jpeg2000PacketReader *reader);
