/* Quick looks at a few rows of a layer, which tell the encoder what is worth trying. The decoder
 * knows nothing of them, so they may change. */
#pragma once

#include "dpcm/layer.h"

/* Whether guessing whole pixels (repeats.h) may gain enough for its time. */
bool dpcm_may_repeat(const Image *layer);

/* Whether the layer, which has taken `size` bytes within `max_error`, is as noisy as a photograph.
 * An error bound always saves bits on noise. On a computed pattern it can cost more than it saves,
 * since the errors become noise that the pattern did not have. */
bool dpcm_is_noisy(const Image *layer, int max_error, size_t size);

/* How much a reference has to say about a layer. */
typedef struct {
    /* In percent: how far their details run the same way, or opposite ways, beyond chance. */
    int agreement;
    bool smoother_changes; /* the changes from the reference are smoother than the layer itself */
    bool mostly_still;     /* most of the layer's detail lies in runs of pixels without change */
} DpcmLikeness;

DpcmLikeness dpcm_likeness(const Image *layer, const Image *reference, int max_error);
