#include "raster/pnm.h"

static bool is_digit(int byte) { return byte >= '0' && byte <= '9'; }
static bool is_space(int byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

static size_t skip_gap(RasterBytes file, size_t at) {
    for (bool in_comment = false; at < file.size; at++) {
        int byte = file.data[at];
        if (byte == '#') in_comment = true;
        else if (byte == '\n' || byte == '\r') in_comment = false;
        else if (!in_comment && !is_space(byte)) break;
    }
    return at;
}

size_t pnm_read_numbers(RasterBytes file, size_t *at, bool single_digits, uint32_t *numbers,
                        size_t count) {
    size_t next = *at, found = 0;
    for (; found < count; found++) {
        next = skip_gap(file, next);
        if (next >= file.size || !is_digit(file.data[next])) break;
        uint64_t value = 0;
        do {
            value = MIN(10 * value + file.data[next] - '0', UINT32_MAX);
            next++;
        } while (!single_digits && next < file.size && is_digit(file.data[next]));
        numbers[found] = value;
    }
    *at = next;
    return found;
}

/* The digit after the P: 1 to 3 for plain bitmaps, grey and colour, and 4 to 6 for binary ones. */
static int kind_at(RasterBytes file, size_t at) {
    if (!raster_has_at(file, at, "P", 1) || file.size - at < 3) return 0;
    int kind = file.data[at + 1] - '0';
    return kind >= 1 && kind <= 6 && !is_digit(file.data[at + 2]) ? kind : 0;
}

/* The end of the file, if the picture is damaged or cut. */
static size_t end_of_picture(RasterBytes file, size_t at) {
    int kind = kind_at(file, at);
    bool is_plain = kind <= 3, is_bitmap = kind % 3 == 1;
    uint32_t header[3] = {0, 0, 1};
    size_t fields = is_bitmap ? 2 : 3;
    at += 2;
    if (!kind || pnm_read_numbers(file, &at, false, header, fields) < fields) return file.size;
    if (is_plain) {
        for (uint32_t sample; pnm_read_numbers(file, &at, false, &sample, 1);) continue;
        return at;
    }
    /* One byte of space ends the header, after a comment if that touches the last number. */
    if (raster_has_at(file, at, "#", 1))
        while (at < file.size && file.data[at] != '\n' && file.data[at] != '\r') at++;
    if (at++ >= file.size) return file.size;
    uint64_t width = header[0], height = header[1];
    int pixel_bytes = (kind == 6 ? 3 : 1) * (header[2] > 255 ? 2 : 1);
    uint64_t row_bytes = is_bitmap ? (width + 7) / 8 : width * pixel_bytes;
    return height && row_bytes <= (file.size - at) / height ? at + row_bytes * height : file.size;
}

size_t pnm_skip_pictures(RasterBytes file, size_t *at, size_t most) {
    size_t count = 0;
    for (; count < most; count++) {
        size_t next = skip_gap(file, end_of_picture(file, *at));
        if (!kind_at(file, next)) break;
        *at = next;
    }
    return count;
}
