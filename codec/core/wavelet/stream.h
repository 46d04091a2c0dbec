/* One range-coded stream, and the numbers in it that have no trained predictor.
 *
 * Functions named wavelet_code_* work in both directions: a stream that is being written takes
 * each number, and one that is being read sets it. */
#pragma once

#include "base/memory.h"
#include "wavelet/symbols.h"

typedef struct {
    Context *ctx;
    bool writing;
    RangeEncoder encoder;
    Buffer bytes;
    RangeDecoder decoder;
    WaveletChances chances[2]; /* for the detail bands of channel 0, and for all else */
} WaveletStream;

/* The stream starts with room for WAVELET_SEGMENT indices. */
Status wavelet_start_writing(WaveletStream *stream, Context *ctx, const WaveletModel *model);
/* Makes room for this many more indices, if the stream is being written. */
Status wavelet_reserve(WaveletStream *stream, size_t indices);
/* Ends the stream and appends it to `out`, after its length if it is `counted`. */
Status wavelet_finish_writing(WaveletStream *stream, bool counted, Buffer *out);

void wavelet_start_reading(WaveletStream *stream, Context *ctx, const WaveletModel *model,
                           const uint8_t *data, size_t size);

/* A spread is a running mean of recent differences from their guesses. This one stands for 1. */
enum { WAVELET_SPREAD_BITS = 8, WAVELET_UNIT_SPREAD = 1 << WAVELET_SPREAD_BITS };

/* Codes a value by its difference from a guess, with bins from `spread`, which it updates. Returns
 * the value. */
int32_t wavelet_code_value(WaveletStream *stream, int32_t value, int32_t guess, uint32_t *spread);

/* Codes `*value - least` as raw bits. */
void wavelet_code_field(WaveletStream *stream, int *value, int least, int bits);
