/* The order of a tile's packets (ITU-T T.800, B.12).
 *
 * The standard steps through every place of the reference grid. Here the precincts are listed with
 * the place at which it would meet them, and sorted, so the time goes with their number alone. */
#pragma once

#include "jpeg2000/common/geometry.h"

/* Table A.16: layer, resolution, component and position, from the slowest to the fastest. */
typedef enum {
    JPEG2000_LRCP,
    JPEG2000_RLCP,
    JPEG2000_RPCL,
    JPEG2000_PCRL,
    JPEG2000_CPRL,
} Jpeg2000Order;

/* One entry of POC. Without that, a tile has one that holds all its packets. */
typedef struct {
    Jpeg2000Order order;
    int layers; /* those below this that have not come yet */
    Interval resolutions, components;
} Jpeg2000Progression;

INLINE Jpeg2000Progression jpeg2000_whole_progression(Jpeg2000Order order, int layers) {
    return (Jpeg2000Progression){
        order, layers, {0, JPEG2000_MAX_LEVELS + 1}, {0, JPEG2000_MAX_COMPONENTS}};
}

/* A precinct, as the progressions see it. */
typedef struct {
    int component, resolution;
    int index; /* in its resolution */
    int x, y;  /* on the reference grid, inside the tile */
    int next_layer;
} Jpeg2000Place;

/* Fills in a place for each precinct of a resolution, and returns where they end. */
Jpeg2000Place *jpeg2000_list_places(Jpeg2000Place *places, const Jpeg2000Picture *picture,
                                    Area tile, int component, int resolution,
                                    const Jpeg2000Resolution *geometry);

/* Gets the packet of layer `place->next_layer`. It may set `stop` to end the walk there. */
typedef Status (*Jpeg2000PacketVisitor)(void *owner, const Jpeg2000Place *place, bool *stop);

/* Visits the packets of one progression, and moves each `next_layer` on. `places` are those of a
 * whole tile, in any order, and stay where they are. */
Status jpeg2000_walk_packets(Context *ctx, Jpeg2000Place *places, size_t count,
                             const Jpeg2000Progression *progression, Jpeg2000PacketVisitor visit,
                             void *owner);
