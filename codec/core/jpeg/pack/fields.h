/* Numbers and bytes in a row. One description of a structure serves to write it and to read it. */
#pragma once

#include "base/memory.h"

/* A failure is left in the context. Numbers are then 0, and there are no more bytes. */
typedef struct {
    Context *ctx;
    Buffer *out;         /* NULL to read */
    const uint8_t *data; /* what is still to be read */
    size_t size;
} PackFields;

Status pack_damaged(Context *ctx, const char *problem);

/* A varint. Takes the value to write, and returns the one in the data, which is at most `most`. */
uint64_t pack_code_number(PackFields *fields, uint64_t value, uint64_t most);
void pack_code_bytes(PackFields *fields, uint8_t *bytes, size_t count);
/* Only for reading: passes over so many bytes. Returns where they are, or NULL. */
const uint8_t *pack_take_bytes(PackFields *fields, uint64_t count);

/* It is stored less `least`, and stays in its range even on failure. */
INLINE void pack_code_int(PackFields *fields, int *value, int least, int most) {
    assert(least <= most);
    *value = least + (int)pack_code_number(fields, (uint64_t)*value - least, most - least);
}
