/* Chooses the filter of each row of a PNG. */
#pragma once

#include "png/filters.h"

/* Places in the model's stream have 32 bits, and its ring of links is a power of two above that. */
enum { PNG_MAX_SEARCH_BYTES = 1 << 28 };

typedef struct {
    int probes;   /* how many earlier places are compared for each match: at least 1 */
    int max_rest; /* after a trial, its winner also gets up to so many rows that follow */
    /* The percentage that comes off the long matches of unfiltered rows. Later rows can match such
     * a row wherever its pixels recur, which a trial of the row alone does not see. */
    int plain_discount;
} PngSearch;

/* Tries every filter on each row in turn, with a quick model of deflate that knows the rows before
 * it, and gives the row the cheapest. */
Status png_search_filters(Context *ctx, const PngRows *rows, const PngSearch *search,
                          uint8_t *filters);

/* The standard's own advice (clause 12.8): the filter that leaves the smallest differences. */
Status png_guess_filters(Context *ctx, const PngRows *rows, uint8_t *filters);
