/* The marker segments that the main header and those of tile parts have in common (ITU-T T.800, A.6
 * and A.7). */
#pragma once

#include "jpeg2000/common/markers.h"
#include "jpeg2000/common/progression.h"
#include "jpeg2000/decode/input.h"

/* How a component is coded. In a header, NULL stands for what it does not say. */
typedef struct {
    Jpeg2000Coding *coding;
    Jpeg2000Quantization *quantization;
    bool has_roi;
    int roi_shift;
} Jpeg2000Settings;

/* What COD says of all components. */
typedef struct {
    bool has_eph, has_color_transform;
    Jpeg2000Order order;
    int layers;
} Jpeg2000Scheme;

/* The main header, or those of all parts of a tile. Starts zeroed. */
typedef struct {
    Jpeg2000Arena arena;
    Jpeg2000Settings all, *own; /* `own` is by component, or NULL */
    Jpeg2000Scheme scheme;      /* if `all` has a coding */
    Buffer progressions;        /* Jpeg2000Progression, from POC */
    Buffer packed_headers;      /* from PPM or PPT */
    /* Jpeg2000Extent, of segments that are read only if there is a use for them. */
    Buffer lengths, comments; /* TLM or PLT, and COM */
    bool has_packed_headers;
    uint32_t parts; /* Pcap of CAP */
} Jpeg2000Header;

/* Adds the segments from `extent->start` on, and leaves that at the SOT that ends the main header,
 * or at the SOD that ends a tile part's. Sets `found` unless the extent ends first. */
Status jpeg2000_read_header(Jpeg2000Input *input, const Jpeg2000Picture *picture, bool is_main,
                            Jpeg2000Extent *extent, Jpeg2000Header *header, bool *found);

void jpeg2000_close_header(Context *ctx, Jpeg2000Header *header);

/* What holds for a component (A.6), by the main header and then that of a tile, which may be NULL.
 */
Jpeg2000Settings jpeg2000_settings(const Jpeg2000Header *main_header, const Jpeg2000Header *tile,
                                   int component);
