/* The kernels of the PNG writer. Input: a byte that picks the part, a byte for the context, and
 * then what that part takes. */
#include "png/recode.h"
#include "png/search.h"
#include "support.h"

/* The input is a byte of options, two for a size, and a deflate stream of that many bytes. Its
 * tokens give the bytes, and what is written from them must give the same bytes again. */
static uint8_t *expand(const DeflateParse *parse) {
    uint8_t *bytes = malloc(parse->size), *at = bytes;
    for (size_t i = 0; i < parse->count; i++) {
        DeflateToken token = parse->tokens[i];
        for (int left = deflate_token_bytes(token); left; left--, at++)
            *at = token.distance ? at[-token.distance] : token.value;
    }
    if (at != bytes + parse->size) abort();
    return bytes;
}

static Status recode(Context *ctx, Input input) {
    DeflateCare care = take_byte(&input) % (DEFLATE_THOROUGH + 1);
    size_t size = 1 + take_byte(&input);
    size += 256 * take_byte(&input);
    DeflateParse parse, again;
    /* A stream that starts where the parse does is read without a look at the bytes. */
    TRY(deflate_open(ctx, NULL, size, 0, &parse));
    TRY(deflate_read(ctx, input.data, input.size, 0, size, &parse));
    uint8_t *bytes = expand(&parse);
    parse.bytes = bytes;
    int64_t bits = 0;
    deflate_add_span_bits(&parse, size, &bits);
    if (bits > 8 * (int64_t)input.size) abort();

    Buffer out = {0};
    if (deflate_write(ctx, &parse, true, care, &out) || deflate_open(ctx, NULL, size, 0, &again) ||
        deflate_read(ctx, out.data, out.size, 0, size, &again))
        abort();
    uint8_t *bytes_again = expand(&again);
    if (memcmp(bytes, bytes_again, size)) abort();
    free(bytes);
    free(bytes_again);
    return STATUS_OK;
}

/* The input is a byte each for the size of a pixel, the width and the search, and then rows. */
static Status search(Context *ctx, Input input) {
    size_t pixel_bytes = 1 + take_byte(&input) % 8, size = pixel_bytes * (1 + take_byte(&input));
    int choices = take_byte(&input);
    if (input.size < 2 * size) return STATUS_OK;
    PngRows rows = {input.data + size, input.data, size, input.size / size - 1, size, pixel_bytes};
    PngSearch how = {1 + choices % 8, choices / 8 % 8, choices / 64 * 30};
    uint8_t *filters;
    ALLOCATE(ctx, filters, 2 * rows.count);
    TRY(png_search_filters(ctx, &rows, &how, filters));
    TRY(png_guess_filters(ctx, &rows, filters + rows.count));
    for (size_t i = 0; i < 2 * rows.count; i++)
        if (filters[i] >= PNG_FILTER_COUNT) abort();
    return STATUS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    bool is_search = take_byte(&input) % 2;
    Context ctx;
    open_context(&ctx, &input);
    close_context(&ctx, is_search ? search(&ctx, input) : recode(&ctx, input));
    return 0;
}
