/* Input: a byte that picks the parser, a byte of options for it, and then the file. */
#include "raster/bmp.h"
#include "raster/gif.h"
#include "raster/indexed.h"
#include "raster/png.h"
#include "raster/pnm.h"
#include "raster/riff.h"
#include "support.h"

static void check_span(RasterBytes file, RasterSpan span) {
    if (span.start > span.end || span.end > file.size) abort();
}

static void png_chunks(RasterBytes file, int options) {
    size_t stop, capacity = 1 + options, total = 0, size;
    if (png_check_chunks(file, &stop) != PNG_CUT && stop >= file.size) abort();
    check_span(file, png_find_last(file, (RasterBytes){(const uint8_t *)"iTXtXML", 7}));
    uint8_t *piece = malloc(capacity);
    PngCursor cursor = {.chunk = 8};
    while ((size = png_gather(file, (const uint8_t *)"IDAT", &cursor, piece, capacity)))
        total += size;
    if (total > file.size) abort();
    free(piece);
}

static void png_rows(RasterBytes file, int options) {
    static const int pixel_sizes[] = {1, 2, 3, 4, 6, 8};
    int pixel_bytes = pixel_sizes[options % COUNT_OF(pixel_sizes)];
    size_t row_bytes = pixel_bytes * (1 + options / 16), count = file.size / (1 + row_bytes);
    uint8_t *rows = malloc(count * (1 + row_bytes)), *above = calloc(row_bytes, 1);
    memcpy(rows, file.data, count * (1 + row_bytes));
    png_unfilter(rows, count, row_bytes, pixel_bytes, above);
    free(rows);
    free(above);
}

static void indices(RasterBytes file, int options) {
    int depth = 1 << (options & 3), channels = 1 + (options >> 2 & 3);
    size_t count = file.size * 8 / depth;
    uint8_t *table = calloc(RASTER_TABLE_ENTRIES, channels), *out = malloc(count * channels);
    if (raster_look_up(file.data, count, depth, table, channels, out, channels) >> depth) abort();
    free(table);
    free(out);
}

static void gif_blocks(RasterBytes file, int options) {
    GifPreamble preamble = gif_read_preamble(file, options);
    check_span(file,
               (RasterSpan){preamble.descriptor, gif_skip_sub_blocks(file, preamble.descriptor)});
    uint8_t *joined = malloc(file.size);
    gif_join_sub_blocks(file, joined);
    free(joined);
    size_t count = gif_survey(file, options, NULL, 0).count;
    uint16_t *delays = malloc(count * sizeof *delays);
    if (gif_survey(file, options, delays, count).count != count) abort();
    free(delays);
}

static void bmp_runs(RasterBytes file, int options) {
    size_t width = 1 + (options & 15), height = 1 + (options >> 4 & 7);
    uint8_t *out = malloc(width * height);
    bmp_expand_runs(file, options >> 7 ? 8 : 4, out, width, height);
    free(out);
}

static void pnm_numbers(RasterBytes file, int options) {
    size_t at = 0, count = options >> 1;
    uint32_t *numbers = malloc(count * sizeof *numbers);
    if (pnm_read_numbers(file, &at, options & 1, numbers, count) > count || at > file.size) abort();
    free(numbers);
    at = 0;
    if (pnm_skip_pictures(file, &at, options) > file.size || at > file.size) abort();
}

static void riff_chunks(RasterBytes file, int options) {
    const uint8_t *type = (const uint8_t *)"ANMF";
    check_span(file, riff_find(file, options, type));
    size_t head_bytes = 16, count = riff_gather_heads(file, options, type, head_bytes, NULL, 0);
    uint8_t *heads = malloc(count * head_bytes);
    if (riff_gather_heads(file, options, type, head_bytes, heads, count) != count) abort();
    free(heads);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static void (*const parsers[])(RasterBytes, int) = {
        png_chunks, png_rows, indices, gif_blocks, bmp_runs, pnm_numbers, riff_chunks};
    Input input = {data, size};
    int parser = take_byte(&input) % COUNT_OF(parsers), options = take_byte(&input);
    parsers[parser]((RasterBytes){input.data, input.size}, options);
    return 0;
}
