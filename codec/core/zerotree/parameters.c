/* Fields are copied as they lie, since the core runs on little-endian machines only. */
#include "zerotree/parameters.h"

#include <stdlib.h>

/* The first byte. */
enum { FILTER_MASK = 3, RAW = 4, LOSSLESS = 8, KNOWN_FLAGS = FILTER_MASK | RAW | LOSSLESS };

enum {
    MAX_LOSSY_SCALE = 183, /* a step below 2^26: times a magnitude of 36 bits, it fits an int64_t */
    MAX_LOSSLESS_SCALE = 15, /* a 16-bit coefficient raised this far has 31 bits */
};

typedef struct {
    const uint8_t *data;
    size_t left;
} Fields;

static bool take(Fields *fields, void *to, size_t count) {
    if (count > fields->left) return false;
    memcpy(to, fields->data, count);
    fields->data += count;
    fields->left -= count;
    return true;
}

static bool take_transform(Fields *fields, ZerotreeParameters *p) {
    uint8_t flags, depth;
    if (!take(fields, &flags, 1) || !take(fields, &depth, 1)) return false;
    if (flags & ~KNOWN_FLAGS) return false;
    p->filter = flags & FILTER_MASK;
    p->raw = flags & RAW;
    p->lossless = flags & LOSSLESS;
    p->levels = depth & 0x0F;
    p->fraction_bits = depth >> 4;
    if (p->filter > ZEROTREE_FILTER_BANK || p->levels > ZEROTREE_MAX_LEVELS) return false;
    bool reversible = p->filter == ZEROTREE_FILTER_53 && p->fraction_bits == 0;
    return reversible || !p->lossless;
}

static bool take_colors(Fields *fields, ZerotreeParameters *p) {
    if (!take(fields, p->means, p->channels * sizeof *p->means)) return false;
    bool has_axes = p->channels >= 3 && !p->lossless;
    return !has_axes || take(fields, p->axes, sizeof p->axes);
}

/* Channels past the last row share it. */
static bool take_scales(Fields *fields, int rows, ZerotreeParameters *p) {
    int bands = zerotree_bands_per_channel(p);
    int largest = p->lossless ? MAX_LOSSLESS_SCALE : MAX_LOSSY_SCALE;
    if (rows < 1 || rows > p->channels) return false;
    for (int c = 0; c < rows; c++) {
        if (!take(fields, p->scales[c], bands)) return false;
        for (int band = 0; band < bands; band++)
            if (p->scales[c][band] > largest) return false;
    }
    for (int c = rows; c < p->channels; c++) memcpy(p->scales[c], p->scales[rows - 1], bands);
    return true;
}

static bool take_bank(Fields *fields, FilterBank *bank) {
    uint8_t count;
    if (!take(fields, &count, 1)) return false;
    if (count == 0 || count % 2 || count > FILTER_BANK_MAX_TAPS) return false;
    bank->count = count;
    if (!take(fields, bank->low, count * sizeof *bank->low)) return false;
    if (!take(fields, bank->high, count * sizeof *bank->high)) return false;
    int64_t sum = 0;
    for (int i = 0; i < count; i++) sum += llabs(bank->low[i]) + llabs(bank->high[i]);
    return sum <= INT32_MAX;
}

static bool take_all(Fields *fields, ZerotreeParameters *p) {
    uint8_t scale_rows;
    if (!take_transform(fields, p) || !take(fields, &scale_rows, 1)) return false;
    if (!take_colors(fields, p) || !take_scales(fields, scale_rows, p)) return false;
    if (p->filter == ZEROTREE_FILTER_BANK && !take_bank(fields, &p->bank)) return false;
    return fields->left == 0;
}

Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                      const uint8_t *data, size_t size, ZerotreeParameters *parameters) {
    assert(width > 0 && height > 0 && channels > 0 && channels <= ZEROTREE_MAX_CHANNELS);
    *parameters = (ZerotreeParameters){
        .method = method, .width = width, .height = height, .channels = channels};
    TRY(context_check_pixels(ctx, width, height));
    /* The list of significant coefficients holds their positions in 32 bits. */
    if ((uint64_t)width * height > UINT32_MAX)
        return context_fail(ctx, STATUS_INVALID, "ezw and spiht hold fewer than 2**32 pixels");
    if (take_all(&(Fields){data, size}, parameters)) return STATUS_OK;
    return context_fail(ctx, STATUS_CORRUPT,
                        "damaged .cdc file: the parameters of its stream are not valid");
}
