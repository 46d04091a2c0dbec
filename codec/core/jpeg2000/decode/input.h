/* A codestream's bytes. Those of a file are read as they are asked for, a little ahead. */
#pragma once

#include "base/source.h"
#include "jpeg2000/common/arena.h"

/* The most that can be viewed at once. It holds any marker segment. */
enum { JPEG2000_MAX_VIEW = 128 << 10 };

/* From `start` to `end - 1`, in bytes from the start of the codestream. */
typedef struct {
    uint64_t start, end;
} Jpeg2000Extent;

INLINE uint64_t jpeg2000_extent_size(Jpeg2000Extent extent) { return extent.end - extent.start; }

typedef struct {
    Context *ctx;
    Source source;
    Jpeg2000Extent held; /* what `bytes` has: everything, unless the source is a file */
    const uint8_t *bytes;
    uint8_t *buffer;
    size_t ahead; /* how much the last read was willing to take */
} Jpeg2000Input;

Jpeg2000Input jpeg2000_input_of(Context *ctx, const Source *source);

Status jpeg2000_input_load(Jpeg2000Input *input, uint64_t at, size_t size);

/* Shows bytes that the source has, until the next call on the input. */
INLINE Status jpeg2000_input_view(Jpeg2000Input *input, uint64_t at, size_t size,
                                  const uint8_t **bytes) {
    assert(at <= input->source.size && size <= input->source.size - at);
    if (UNLIKELY(at < input->held.start || at + size > input->held.end))
        TRY(jpeg2000_input_load(input, at, size));
    *bytes = input->bytes + (at - input->held.start);
    return STATUS_OK;
}

/* The same for any number of bytes, and for as long as the arena lasts. */
Status jpeg2000_input_keep(Jpeg2000Input *input, Jpeg2000Arena *arena, uint64_t at, size_t size,
                           const uint8_t **bytes);

/* The two bytes at the start of an extent, or 0 if it is shorter. */
INLINE Status jpeg2000_input_marker(Jpeg2000Input *input, Jpeg2000Extent extent, int *marker) {
    *marker = 0;
    if (extent.start + 2 > extent.end) return STATUS_OK;
    const uint8_t *bytes;
    TRY(jpeg2000_input_view(input, extent.start, 2, &bytes));
    *marker = load_be16(bytes);
    return STATUS_OK;
}
