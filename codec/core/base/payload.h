/* A coder's bytes, which may still be on disk. */
#pragma once

#include "base/context.h"

typedef struct {
    const uint8_t *data; /* only the ranges that have been fetched may be read */
    size_t size;
    /* NULL if every byte may be read already. */
    Status (*fetch)(Context *ctx, void *owner, size_t offset, size_t size);
    void *owner;
} Payload;

/* Reads and checks a range, so that a decoder of a region pays only for what it uses. Asking again
 * costs nothing, and whatever lies past the end is ignored. For the calling thread only. */
INLINE Status payload_fetch(Context *ctx, const Payload *payload, size_t offset, size_t size) {
    if (!payload->fetch || offset >= payload->size || !size) return STATUS_OK;
    return payload->fetch(ctx, payload->owner, offset, MIN(size, payload->size - offset));
}

INLINE Status payload_fetch_all(Context *ctx, const Payload *payload) {
    return payload_fetch(ctx, payload, 0, payload->size);
}

/* Reads a varint of up to eight bytes at `*at`, and moves that on. The payload's end cuts it short.
 */
INLINE Status payload_take_varint(Context *ctx, const Payload *payload, size_t *at,
                                  uint64_t *value) {
    *value = 0;
    for (int shift = 0; shift < 8 * 7 && *at < payload->size; shift += 7) {
        TRY(payload_fetch(ctx, payload, *at, 1));
        uint8_t byte = payload->data[(*at)++];
        *value |= (uint64_t)(byte & 127) << shift;
        if (byte < 128) break;
    }
    return STATUS_OK;
}
