#include "dsp/filter_bank.h"

#include "base/memory.h"

enum {
    STRIP = 16, /* lines are filtered this many side by side, which the compiler vectorises */
    ROOT_TWO = 379625062, /* with FILTER_BANK_TAP_BITS fraction bits */
    ROUNDING = 1 << (FILTER_BANK_TAP_BITS - 1),
};

/* Parallel lines of a plane: its rows, or its columns. */
typedef struct {
    int32_t *data;
    int length, count;
    ptrdiff_t along, across; /* the steps to a line's next sample, and to the next line */
} Lines;

/* Sample i of every line of a strip lies at `samples + i * lines->count`. */
typedef void (*StripFilter)(const Lines *lines, const int32_t *samples, const FilterBank *bank);

INLINE int wrap(int index, int period) {
    if (LIKELY((unsigned)index < (unsigned)period)) return index;
    return (index % period + period) % period; /* a long filter can go round a short line often */
}

/* A narrow strip reads on into the next sample, or into the STRIP spare ones after the last. Those
 * sums are never stored. */
INLINE void accumulate(int64_t sums[STRIP], const int32_t *samples, int32_t tap) {
    for (int k = 0; k < STRIP; k++) sums[k] += (int64_t)samples[k] * tap;
}

INLINE void store_sums(const Lines *lines, int index, const int64_t sums[STRIP]) {
    int32_t *to = lines->data + index * lines->along;
    for (int k = 0; k < lines->count; k++)
        to[k * lines->across] = (int32_t)((sums[k] + ROUNDING) >> FILTER_BANK_TAP_BITS);
}

static void store_scaled(const Lines *lines, int index, const int32_t *samples, int32_t factor) {
    int64_t sums[STRIP] = {0};
    accumulate(sums, samples, factor);
    store_sums(lines, index, sums);
}

/* Each analysis filter is the other band's synthesis filter, with every second tap negated. */
static void analyze(const Lines *lines, const int32_t *samples, const FilterBank *bank) {
    int pairs = lines->length / 2;
    int lows = lines->length - pairs;
    ptrdiff_t step = lines->count;
    for (int i = 0; i < pairs; i++) {
        int64_t low[STRIP] = {0}, high[STRIP] = {0};
        for (int j = 0; j < bank->count; j++) {
            int index = wrap(2 * i + bank->count / 2 - j, 2 * pairs);
            const int32_t *from = samples + index * step;
            accumulate(low, from, j % 2 ? -bank->high[j] : bank->high[j]);
            accumulate(high, from, j % 2 ? bank->low[j] : -bank->low[j]);
        }
        store_sums(lines, i, low);
        store_sums(lines, lows + i, high);
    }
    if (lows > pairs) store_scaled(lines, pairs, samples + 2 * pairs * step, ROOT_TWO);
}

/* The bands stand for lines with a zero after each sample, so only every second tap meets one. */
static void synthesize(const Lines *lines, const int32_t *samples, const FilterBank *bank) {
    int pairs = lines->length / 2;
    int lows = lines->length - pairs;
    ptrdiff_t step = lines->count;
    for (int i = 0; i < 2 * pairs; i++) {
        int64_t sums[STRIP] = {0};
        int first = i + bank->count / 2 - 1;
        for (int j = first % 2; j < bank->count; j += 2) {
            int from = wrap((first - j) / 2, pairs);
            accumulate(sums, samples + from * step, bank->low[j]);
            accumulate(sums, samples + (lows + from) * step, bank->high[j]);
        }
        store_sums(lines, i, sums);
    }
    if (lows > pairs) store_scaled(lines, 2 * pairs, samples + pairs * step, ROOT_TWO / 2);
}

/* Filters a copy of each strip back into its place. */
static Status filter_lines(Context *ctx, Lines lines, const FilterBank *bank, StripFilter filter) {
    if (lines.length == 1) return STATUS_OK;
    int32_t *samples;
    ALLOCATE_ZEROED(ctx, samples, (size_t)lines.length * MIN(lines.count, STRIP) + STRIP);
    for (int first = 0; first < lines.count; first += STRIP) {
        Lines strip = lines;
        strip.data += first * lines.across;
        strip.count = MIN(lines.count - first, STRIP);
        for (ptrdiff_t i = 0; i < strip.length; i++)
            for (int k = 0; k < strip.count; k++)
                samples[i * strip.count + k] = strip.data[i * strip.along + k * strip.across];
        filter(&strip, samples, bank);
        TRY(context_poll(ctx));
    }
    memory_release(ctx, samples);
    return STATUS_OK;
}

static Status filter_level(Context *ctx, Plane *plane, int level, const FilterBank *bank,
                           StripFilter filter) {
    assert(bank->count > 0 && bank->count <= FILTER_BANK_MAX_TAPS);
    assert(plane->width > 0 && plane->height > 0);
    int width = low_band_side(plane->width, level);
    int height = low_band_side(plane->height, level);
    Lines rows = {plane->data, .length = width, .count = height, .along = 1,
                  .across = plane->stride};
    Lines columns = {plane->data, .length = height, .count = width, .along = plane->stride,
                     .across = 1};
    TRY(filter_lines(ctx, rows, bank, filter));
    return filter_lines(ctx, columns, bank, filter);
}

static Status forward(Context *ctx, Plane *plane, const FilterBank *bank, int levels) {
    for (int level = 0; level < levels; level++)
        TRY(filter_level(ctx, plane, level, bank, analyze));
    return STATUS_OK;
}

static Status inverse(Context *ctx, Plane *plane, const FilterBank *bank, int levels) {
    for (int level = levels - 1; level >= 0; level--)
        TRY(filter_level(ctx, plane, level, bank, synthesize));
    return STATUS_OK;
}

const FilterBankKernels TIERED(filter_bank) = {forward, inverse};
