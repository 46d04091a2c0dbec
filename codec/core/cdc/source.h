/* The bytes of a file, in memory or read on demand, and their checksums. */
#pragma once

#include "base/source.h"
#include "cdc/coder.h"

typedef Source CdcSource;

/* A range of a source. Its memory is the file's own, so it does not count against `max_memory`. */
typedef struct {
    CdcBytes bytes;
    uint64_t offset;
    uint8_t *copy; /* where the bytes are, if the source is not in memory */
} CdcView;

/* Opens a range inside the source. Only what has been loaded of it may be read. */
Status cdc_view_open(Context *ctx, const CdcSource *source, uint64_t offset, uint64_t size,
                     CdcView *view);
Status cdc_view_load(Context *ctx, const CdcSource *source, const CdcView *view, size_t start,
                     size_t size);
/* Opens a range and loads all of it. */
Status cdc_view_read(Context *ctx, const CdcSource *source, uint64_t offset, uint64_t size,
                     CdcView *view);
void cdc_view_close(Context *ctx, CdcView *view);

bool cdc_checksum_is(uint32_t stored, const uint8_t *data, size_t size);

/* Version 2 keeps its header, tables and index each in a block: a length, a body and a checksum. */
typedef struct {
    Status flaw; /* STATUS_OK, STATUS_TRUNCATED or STATUS_CORRUPT. The rest is set only without. */
    CdcBytes body;
    uint64_t end; /* the offset of what follows */
    CdcView view; /* for the caller to close */
} CdcBlock;

/* A flaw of the block is no failure of the call, since the caller may know a way round it. */
Status cdc_block_read(Context *ctx, const CdcSource *source, uint64_t offset, CdcBlock *block);
