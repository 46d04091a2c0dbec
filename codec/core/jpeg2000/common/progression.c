#include "jpeg2000/common/progression.h"

#include <stdlib.h>

/* Where a column or row of precincts begins on the reference grid, or else where the tile does. */
static int grid_place(int precinct, int precinct_log, int halvings, int step, int tile_start) {
    /* It begins before the resolution ends, and so before the tile does: the place fits an int. */
    return MAX((int)(((int64_t)precinct << (precinct_log + halvings)) * step), tile_start);
}

Jpeg2000Place *jpeg2000_list_places(Jpeg2000Place *places, const Jpeg2000Picture *picture,
                                    Area tile, int component, int resolution,
                                    const Jpeg2000Resolution *geometry) {
    const Jpeg2000Component *sampling = &picture->components[component];
    const Area precincts = geometry->precincts;
    int index = 0;
    for (int row = precincts.y.start; row < precincts.y.end; row++) {
        const int y = grid_place(row, geometry->precinct_height_log, geometry->halvings,
                                 sampling->step_y, tile.y.start);
        for (int column = precincts.x.start; column < precincts.x.end; column++) {
            const int x = grid_place(column, geometry->precinct_width_log, geometry->halvings,
                                     sampling->step_x, tile.x.start);
            *places++ = (Jpeg2000Place){component, resolution, index++, x, y, 0};
        }
    }
    return places;
}

/* No two precincts of a tile have the same key. */
typedef struct {
    uint64_t major, minor;
    Jpeg2000Place *place;
} Entry;

static uint64_t pair(int first, int second) { return (uint64_t)first << 32 | (uint32_t)second; }

static Entry entry_of(Jpeg2000Place *place, Jpeg2000Order order) {
    const int resolution = place->resolution, component = place->component;
    switch (order) {
    case JPEG2000_RPCL:
        return (Entry){pair(resolution, place->y), pair(place->x, component), place};
    case JPEG2000_PCRL:
        return (Entry){pair(place->y, place->x), pair(component, resolution), place};
    case JPEG2000_CPRL:
        return (Entry){pair(component, place->y), pair(place->x, resolution), place};
    default: return (Entry){pair(resolution, component), (uint64_t)place->index, place};
    }
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first, *b = second;
    if (a->major != b->major) return a->major < b->major ? -1 : 1;
    return (a->minor > b->minor) - (a->minor < b->minor);
}

/* The end of the run of entries that go through their layers together. */
static size_t run_end(const Entry *entries, size_t start, size_t count, Jpeg2000Order order) {
    if (order == JPEG2000_LRCP) return count;
    size_t end = start + 1;
    if (order == JPEG2000_RLCP)
        while (end < count && entries[end].place->resolution == entries[start].place->resolution)
            end++;
    return end;
}

/* Each turn of the inner loop visits a packet, or passes one that an earlier walk has visited. */
static Status walk_run(const Entry *entries, size_t count, int layers, Jpeg2000PacketVisitor visit,
                       void *owner, bool *stop) {
    for (int layer = 0; layer < layers; layer++) {
        for (size_t i = 0; i < count; i++) {
            Jpeg2000Place *place = entries[i].place;
            if (place->next_layer != layer) continue;
            TRY(visit(owner, place, stop));
            if (*stop) return STATUS_OK;
            place->next_layer++;
        }
    }
    return STATUS_OK;
}

Status jpeg2000_walk_packets(Context *ctx, Jpeg2000Place *places, size_t count,
                             const Jpeg2000Progression *progression, Jpeg2000PacketVisitor visit,
                             void *owner) {
    Entry *entries;
    ALLOCATE(ctx, entries, count);
    size_t listed = 0;
    for (Jpeg2000Place *place = places; place < places + count; place++)
        if (place->next_layer < progression->layers &&
            interval_holds(progression->resolutions, place->resolution) &&
            interval_holds(progression->components, place->component))
            entries[listed++] = entry_of(place, progression->order);
    qsort(entries, listed, sizeof *entries, compare_entries);

    bool stop = false;
    for (size_t start = 0, end; start < listed && !stop; start = end) {
        end = run_end(entries, start, listed, progression->order);
        TRY(walk_run(entries + start, end - start, progression->layers, visit, owner, &stop));
    }
    memory_release(ctx, entries);
    return STATUS_OK;
}
