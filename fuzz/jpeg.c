/* Input: tier, a byte with the scale (2 bits), the mode (2), "partial", "crop" and "trace", two
 * bytes that place the crop, and then a JPEG file. */
#include "jpeg/decode.h"
#include "jpeg/trace.h"
#include "support.h"

/* The conversions that codec/jpeg/_reader.py asks for. */
static JpegTarget choose_target(const JpegParser *parser, int mode, int *channels) {
    int count = parser->picture.count;
    *channels = MIN(count, 3);
    if (count == 4 && mode == 1) return *channels = 4, JPEG_TO_CMYK;
    if (parser->color == JPEG_YCBCR && mode == 1) *channels = 1;
    return count < 3 || (parser->color == JPEG_YCBCR && mode) ? JPEG_TO_COMPONENTS : JPEG_TO_RGB;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    int options = take_byte(&input), across = take_byte(&input), down = take_byte(&input);
    JpegParser parser;
    Status status = jpeg_open(&parser, &ctx, input.data, input.size);
    if (status == STATUS_OK && options & 64) {
        status = jpeg_trace(&parser, &(JpegTrace){options % 4 - 1, down & 3, across & 3});
    } else if (status == STATUS_OK) {
        JpegOutput output = {.scale = 1 << (options & 3)};
        Image shape = {NULL, ceil_div(parser.picture.width, output.scale),
                       ceil_div(parser.picture.height, output.scale), .bits = parser.picture.bits};
        output.target = choose_target(&parser, options >> 2 & 3, &shape.channels);
        if (options & 32) {
            output.left = (across & 15) * shape.width / 16;
            output.top = (down & 15) * shape.height / 16;
            shape.width = 1 + (across >> 4) * (shape.width - output.left) / 16;
            shape.height = 1 + (down >> 4) * (shape.height - output.top) / 16;
        }
        output.image = with_pixels(shape, 1);
        status = jpeg_decode(&parser, &output, options & 16);
        free(output.image.data);
    }
    close_context(&ctx, status);
    return 0;
}
