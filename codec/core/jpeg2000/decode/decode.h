/* Decoding a codestream of JPEG 2000 Part 1 (ITU-T T.800) or Part 15 (T.814). */
#pragma once

#include "base/image.h"
#include "jpeg2000/decode/codestream.h"

/* The channels of `out` get the components from `first_component` on. Those have the same steps,
 * and have more than 8 bits if and only if `out` does. Signed samples get half their range added.
 */
typedef struct {
    int first_component;
    int left, top; /* from the corner of what jpeg2000_component_extent gives */
    Image out;     /* with no gaps inside its rows, and with any number of channels */
} Jpeg2000Window;

typedef struct {
    const Jpeg2000Window *windows; /* in the order of their components, which none of them share */
    int window_count;
    int halvings;
    bool partial; /* whether a cut or damaged file gives a warning, and what it has */
} Jpeg2000Request;

/* All the samples of a component at a reduction, on its own grid. */
INLINE Area jpeg2000_component_extent(const Jpeg2000Picture *picture, int component, int halvings) {
    const Area whole = jpeg2000_component_area(picture->area, &picture->components[component]);
    return jpeg2000_reduced_area(whole, halvings);
}

bool jpeg2000_request_fits(const Jpeg2000Picture *picture, const Jpeg2000Request *request);

/* The context's `max_memory` is for the decoder's buffers, unless the caller charges the windows.
 */
Status jpeg2000_decode(Jpeg2000Codestream *stream, const Jpeg2000Request *request);
