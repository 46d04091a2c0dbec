/* Compresses what is not coefficients: repeats after Lempel and Ziv, and adaptive coding. */
#pragma once

#include "jpeg/pack/fields.h"

/* Starts a text with what many JPEGs hold, for repeats to draw on. */
Status pack_start_text(Context *ctx, Buffer *text);
/* Writes the text from `start` on. */
Status pack_write_text(PackFields *fields, const Buffer *text, size_t start);
/* Adds `count` bytes to the text. */
Status pack_read_text(PackFields *fields, Buffer *text, uint64_t count);
