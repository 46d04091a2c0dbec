#include "jpeg/pack/fields.h"

/* Seven bits a byte, lowest first, and a flag that more follow. Nine bytes stay below 2^63. */
enum { VARINT_BITS = 7, VARINT_MORE = 1 << VARINT_BITS, VARINT_MAX_BYTES = 9 };

Status pack_damaged(Context *ctx, const char *problem) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged packed JPEG: %s", problem);
}

const uint8_t *pack_take_bytes(PackFields *f, uint64_t count) {
    assert(!f->out);
    if (count > f->size) pack_damaged(f->ctx, "it ends inside a field");
    if (f->ctx->status) return NULL;
    f->data += count;
    f->size -= count;
    return f->data - count;
}

void pack_code_bytes(PackFields *f, uint8_t *bytes, size_t count) {
    if (f->out) {
        buffer_append(f->ctx, f->out, bytes, count);
        return;
    }
    const uint8_t *from = pack_take_bytes(f, count);
    if (from) memcpy(bytes, from, count);
    else memset(bytes, 0, count);
}

uint64_t pack_code_number(PackFields *f, uint64_t value, uint64_t most) {
    assert(!f->out || value <= most || f->ctx->status);
    uint64_t number = 0;
    for (int i = 0; i < VARINT_MAX_BYTES; i++, value >>= VARINT_BITS) {
        uint8_t byte = (uint8_t)(value % VARINT_MORE + (value >= VARINT_MORE ? VARINT_MORE : 0));
        pack_code_bytes(f, &byte, 1);
        number |= (uint64_t)(byte % VARINT_MORE) << VARINT_BITS * i;
        if (byte < VARINT_MORE && number <= most) return number;
        if (byte < VARINT_MORE) break;
    }
    pack_damaged(f->ctx, "a number is out of its range");
    return 0;
}
