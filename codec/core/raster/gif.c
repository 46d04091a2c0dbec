#include "raster/gif.h"

enum { EXTENSION = '!', PICTURE = ',', TRAILER = ';', GRAPHIC_CONTROL = 0xF9 };

/* The graphic control extension, from its label on (section 23). */
enum { CONTROL_SIZE = 1, CONTROL_FLAGS = 2, CONTROL_DELAY = 3, CONTROL_INDEX = 5 };
enum { HAS_TRANSPARENCY = 1, DISPOSAL_SHIFT = 2, DISPOSAL_MASK = 7 };

/* The image descriptor, which ends in its flags (section 20). */
enum { DESCRIPTOR_BYTES = 9, HAS_PALETTE = 0x80, PALETTE_BITS = 7 };

/* The label of an application extension, and its first sub-block. */
enum { NAME_BYTES = 13 };

/* That for the two names of the loop extension, and the start of the sub-block with the count. */
enum { LOOP_HEAD_BYTES = NAME_BYTES + 2, LOOP_BYTES = LOOP_HEAD_BYTES + 2 };
static const char LOOP_HEAD[] = "\xFF\x0BNETSCAPE2.0\3\1";
static const char OTHER_LOOP_HEAD[] = "\xFF\013ANIMEXTS1.0\3\1"; /* A is a hex digit */

size_t gif_skip_sub_blocks(RasterBytes file, size_t at) {
    while (at < file.size && file.data[at]) at += 1 + file.data[at];
    return at < file.size ? at + 1 : file.size;
}

size_t gif_join_sub_blocks(RasterBytes blocks, uint8_t *out) {
    size_t size = 0;
    for (size_t at = 0; at < blocks.size && blocks.data[at];) {
        size_t count = MIN(blocks.data[at], blocks.size - at - 1);
        memcpy(out + size, blocks.data + at + 1, count);
        size += count;
        at += 1 + count;
    }
    return size;
}

static void note_extension(RasterBytes file, size_t label, size_t end, GifPreamble *preamble) {
    const uint8_t *bytes = file.data + label;
    if (end - label > CONTROL_INDEX && bytes[0] == GRAPHIC_CONTROL) {
        if (CONTROL_SIZE + bytes[CONTROL_SIZE] < CONTROL_INDEX) return;
        if (bytes[CONTROL_FLAGS] & HAS_TRANSPARENCY) preamble->transparent = bytes[CONTROL_INDEX];
        preamble->delay = raster_load_le16(bytes + CONTROL_DELAY);
        preamble->disposal = bytes[CONTROL_FLAGS] >> DISPOSAL_SHIFT & DISPOSAL_MASK;
    } else if (raster_has_at(file, label, LOOP_HEAD, LOOP_HEAD_BYTES) ||
               raster_has_at(file, label, OTHER_LOOP_HEAD, LOOP_HEAD_BYTES)) {
        if (end - label >= LOOP_BYTES) preamble->loop = raster_load_le16(bytes + LOOP_HEAD_BYTES);
    }
}

GifPreamble gif_read_preamble(RasterBytes file, size_t at) {
    GifPreamble preamble = {.transparent = -1, .loop = -1};
    /* Some writers leave stray bytes between blocks, which are passed over. */
    while (at < file.size && file.data[at] != TRAILER) {
        int introducer = file.data[at++];
        if (introducer == PICTURE) {
            preamble.descriptor = at;
            break;
        }
        if (introducer == EXTENSION) {
            size_t end = gif_skip_sub_blocks(file, at + 1);
            note_extension(file, at, end, &preamble);
            at = end;
        }
    }
    return preamble;
}

GifPictures gif_survey(RasterBytes file, size_t at, uint16_t *delays, size_t capacity) {
    GifPictures pictures = {.loop = -1};
    for (;;) {
        GifPreamble preamble = gif_read_preamble(file, at);
        if (pictures.loop < 0) pictures.loop = preamble.loop;
        at = preamble.descriptor + DESCRIPTOR_BYTES;
        if (!preamble.descriptor || at > file.size) return pictures;
        int flags = file.data[at - 1];
        int colors = flags & HAS_PALETTE ? 2 << (flags & PALETTE_BITS) : 0;
        at += 3 * colors;
        if (at >= file.size) return pictures;
        if (pictures.count < capacity) delays[pictures.count] = preamble.delay;
        pictures.count++;
        at = gif_skip_sub_blocks(file, at + 1); /* past the size of its codes */
    }
}
