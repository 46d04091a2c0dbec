/* The decoded blocks of a few components, kept a row of blocks at a time for the wavelet to read.
 *
 * On one thread a band keeps one row, and decodes the next when the wavelet gets there, so that the
 * words are still in the cache. Threads that share a tile decode many rows ahead instead. */
#pragma once

#include "base/image.h"
#include "jpeg2000/decode/blocks.h"

/* Components that are made together, a row of all of them at a time. They want the same area. */
enum { JPEG2000_MAX_GROUP = IMAGE_MAX_CHANNELS };
typedef struct {
    const Jpeg2000Tile *tile;
    int first, count;
    Area area;
} Jpeg2000Group;

typedef struct {
    const Jpeg2000TileComponent *component;
    const Jpeg2000TileBand *band;
    int level;    /* among those that are not dropped */
    int kept;     /* row r lies at r % kept */
    int next_row; /* the first that has not been decoded */
    size_t block_words;
    Jpeg2000DecodedBlock *blocks;
    uint32_t *words;
} Jpeg2000BandRows;

/* Starts zeroed, and serves one group after another. */
typedef struct {
    int tile;
    int band_count;
    Jpeg2000BandRows *bands;
    int first_bands[JPEG2000_MAX_GROUP]; /* of each component, which has them in the order of QCD */
    size_t band_capacity, capacity;
    uint8_t *memory;
} Jpeg2000Store;

/* With `round_rows` of 0, bands keep one row. Otherwise they keep what any round needs: a run of so
 * many of the group's rows, from its top. */
Status jpeg2000_start_store(Context *ctx, Jpeg2000Store *store, const Jpeg2000Group *group,
                            int round_rows);
void jpeg2000_close_store(Context *ctx, Jpeg2000Store *store);

/* The rows of blocks that some samples of the component depend on. */
Interval jpeg2000_rows_for(const Jpeg2000BandRows *rows, Area samples);

Status jpeg2000_store_block(Jpeg2000BlockDecoder *decoder, int tile, const Jpeg2000BandRows *rows,
                            int column, int row);

/* The owner that jpeg2000_read_band takes. Failures are left in the context. */
typedef struct {
    Jpeg2000BlockDecoder *decoder;
    const Jpeg2000SampleKernels *kernels;
    int tile;
    Jpeg2000BandRows *bands; /* of one component */
} Jpeg2000BandReader;

/* A DwtReader. */
void jpeg2000_read_band(void *owner, int level, DwtOrientation orientation, int y, Interval columns,
                        int32_t *to);
