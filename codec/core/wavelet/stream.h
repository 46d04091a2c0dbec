/* One range-coded stream, and the values in it that have no trained context.
 *
 * Those are coded by the same functions in both directions: a stream that is being written takes
 * each value, and one that is being read sets it. */
#pragma once

#include "wavelet/symbols.h"

typedef struct {
    Context *ctx;
    bool writing;
    RangeEncoder encoder;
    Buffer bytes;
    RangeDecoder decoder;
    Chances chances[2]; /* for channel 0, and for the others */
} Stream;

Status stream_start_writing(Stream *stream, Context *ctx, const WaveletModel *model);
/* Makes room for this many more values. */
Status stream_reserve(Stream *stream, size_t values);
/* Ends the stream and appends it to `out`, after its length. */
Status stream_finish(Stream *stream, Buffer *out);
void stream_start_reading(Stream *stream, Context *ctx, const WaveletModel *model,
                          const uint8_t *data, size_t size);

/* `lossy` says whether there is more to the header than the levels. */
Status code_header(Stream *stream, WaveletHeader *header, int channels, bool lossy,
                   bool has_filter);
/* The stripe's rows of the masking map. */
Status code_masking(Stream *stream, const Layer *layer, int stripe);
/* The quantised values of an LL band. */
Status code_low_band(Stream *stream, const Band *band);

/* What the neighbours of a cell of the masking map suggest for it. */
int predict_masking(const Layer *layer, int x, int y);
