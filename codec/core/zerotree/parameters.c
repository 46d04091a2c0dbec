#include "zerotree/parameters.h"

#include <stdlib.h>

enum { RAW = 4, LOSSLESS = 8, MAX_STEP_SCALE = 183, MAX_RAISE = 15 };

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

/* Channels past the last row share it. */
static bool take_scales(Fields *fields, int rows, ZerotreeParameters *p) {
    int bands = 1 + 3 * p->levels;
    if (rows < 1 || rows > p->channels) return false;
    for (int c = 0; c < p->channels; c++) {
        if (c >= rows) memcpy(p->scales[c], p->scales[c - 1], bands);
        else if (!take(fields, p->scales[c], bands)) return false;
        for (int band = 0; band < bands; band++)
            if (p->scales[c][band] > (p->lossless ? MAX_RAISE : MAX_STEP_SCALE)) return false;
    }
    return true;
}

static bool take_bank(Fields *fields, FilterBank *bank) {
    uint8_t count;
    if (!take(fields, &count, 1) || count == 0 || count % 2 || count > MAX_TAPS) return false;
    if (!take(fields, bank->low, 4 * count) || !take(fields, bank->high, 4 * count)) return false;
    bank->count = count;
    int64_t sum = 0;
    for (int i = 0; i < count; i++) sum += llabs(bank->low[i]) + llabs(bank->high[i]);
    return sum <= INT32_MAX;
}

static bool take_all(Fields *fields, ZerotreeParameters *p) {
    uint8_t head[3];
    if (!take(fields, head, 3) || head[0] >= 2 * LOSSLESS || head[0] % 4 > FILTER_BANK)
        return false;
    p->filter = head[0] % 4;
    p->raw = head[0] & RAW;
    p->lossless = head[0] & LOSSLESS;
    p->levels = head[1] % 16;
    p->fraction_bits = head[1] / 16;
    if (p->levels > ZEROTREE_MAX_LEVELS) return false;
    if (p->lossless && (p->filter != FILTER_53 || p->fraction_bits)) return false;
    return take(fields, p->means, 2 * p->channels) &&
           (p->channels < 3 || p->lossless || take(fields, p->axes, sizeof p->axes)) &&
           take_scales(fields, head[2], p) &&
           (p->filter != FILTER_BANK || take_bank(fields, &p->bank)) && fields->left == 0;
}

Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                      const uint8_t *data, size_t size, ZerotreeParameters *parameters) {
    *parameters = (ZerotreeParameters){
        .method = method, .width = width, .height = height, .channels = channels};
    TRY(check_pixel_limit(ctx, width, height));
    if ((uint64_t)width * height > UINT32_MAX)
        return fail(ctx, STATUS_INVALID, "ezw and spiht hold fewer than 2**32 pixels");
    if (take_all(&(Fields){data, size}, parameters)) return STATUS_OK;
    return fail(ctx, STATUS_CORRUPT,
                "damaged .cdc file: the parameters of its stream are not valid");
}
