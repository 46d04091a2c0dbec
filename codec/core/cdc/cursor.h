/* Reads the fields of a header, a table or an index. */
#pragma once

#include "cdc/coder.h"
#include "cdc/layout.h"

/* Once a read has failed, all give zero, so one check at the end is enough. */
typedef struct {
    CdcBytes bytes;
    size_t at;
    bool overran, number_too_long;
} CdcCursor;

INLINE bool cdc_cursor_failed(const CdcCursor *cursor) {
    return cursor->overran || cursor->number_too_long;
}

INLINE size_t cdc_cursor_left(const CdcCursor *cursor) {
    return cdc_cursor_failed(cursor) ? 0 : cursor->bytes.size - cursor->at;
}

INLINE CdcBytes cdc_take_bytes(CdcCursor *cursor, uint64_t count) {
    if (cdc_cursor_failed(cursor)) return (CdcBytes){0};
    cursor->overran = count > cdc_cursor_left(cursor);
    if (cursor->overran || !count) return (CdcBytes){0};
    cursor->at += count;
    return (CdcBytes){cursor->bytes.data + cursor->at - count, count};
}

INLINE int cdc_take_byte(CdcCursor *cursor) {
    CdcBytes byte = cdc_take_bytes(cursor, 1);
    return byte.size ? byte.data[0] : 0;
}

INLINE uint32_t cdc_take_u32(CdcCursor *cursor) {
    uint32_t value = 0;
    for (int i = 0; i < 4; i++) value |= (uint32_t)cdc_take_byte(cursor) << 8 * i;
    return value;
}

/* The value is below 2^63, so adding a size to it cannot overflow. */
INLINE uint64_t cdc_take_varint(CdcCursor *cursor) {
    uint64_t value = 0;
    for (int i = 0; i < CDC_VARINT_MAX_BYTES; i++) {
        int byte = cdc_take_byte(cursor);
        value |= (uint64_t)(byte % CDC_VARINT_MORE) << CDC_VARINT_BITS * i;
        if (byte < CDC_VARINT_MORE) return cursor->overran ? 0 : value;
    }
    cursor->number_too_long = true;
    return 0;
}

INLINE CdcBytes cdc_take_counted_bytes(CdcCursor *cursor) {
    return cdc_take_bytes(cursor, cdc_take_varint(cursor));
}
