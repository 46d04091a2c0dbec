/* Input: the byte of open_context, a byte of options, two bytes that place the crop or the block to
 * watch, and then a JPEG file. */
#include "jpeg/common/inventory.h"
#include "jpeg/decode/decode.h"
#include "jpeg/decode/frame_decode.h"
#include "jpeg/decode/trace.h"
#include "support.h"

/* Below these lie two bits of mode, and below them two of scale. */
enum { PARTIAL = 16, CROP = 32, TRACE = 64, REWRITE = 128 };
enum { MODE_DEFAULT, MODE_LUMA_OR_INKS, MODE_COMPONENTS, MODE_MIRRORED };

/* The conversions that codec/_formats/jpeg/reader.py asks for. */
static void choose_target(const JpegParser *parser, int mode, JpegOutput *output) {
    int count = parser->picture.count;
    bool has_luma = parser->color == JPEG_YCBCR || parser->color == JPEG_LAB;
    output->image.channels = MIN(count, 3);
    output->target = count == 1 ? JPEG_TO_GREY : count == 2 ? JPEG_TO_COMPONENTS : JPEG_TO_RGB;
    if (mode == MODE_LUMA_OR_INKS && count == 4) {
        output->image.channels = 4;
        output->target = JPEG_TO_CMYK;
    } else if (mode == MODE_LUMA_OR_INKS && has_luma) {
        output->image.channels = 1;
        output->target = JPEG_TO_GREY;
    } else if (mode == MODE_COMPONENTS && has_luma) {
        output->target = JPEG_TO_COMPONENTS;
    }
}

/* The low four bits of `choice` place the start of a crop, and the high ones its end. */
static void crop_axis(int choice, int *start, int *size) {
    *start = (choice & 15) * *size / 16;
    *size = 1 + (choice >> 4) * (*size - *start) / 16;
}

static Status decode(JpegParser *parser, int options, int across, int down) {
    const JpegFrame *picture = &parser->picture;
    const int mode = options >> 2 & 3, scale = 1 << (options & 3);
    JpegOutput output = {.image = {.width = ceil_div(picture->width, scale),
                                   .height = ceil_div(picture->height, scale),
                                   .bits = picture->bits},
                         .scale = scale};
    choose_target(parser, mode, &output);
    if (options & CROP) {
        crop_axis(across, &output.left, &output.image.width);
        crop_axis(down, &output.top, &output.image.height);
    }
    Image pixels = with_pixels(output.image, 1);
    output.image = pixels;
    if (mode == MODE_MIRRORED) {
        output.image.data += (pixels.width - 1) * pixels.pixel_stride;
        output.image.pixel_stride = -pixels.pixel_stride;
    }
    if (!jpeg_output_fits(picture, &output)) abort();
    return finish_picture(&pixels, jpeg_decode(parser, &output, options & PARTIAL));
}

/* What `info`, `inspect` and `recompress` ask of the segments, damaged or not. */
static Status walk_segments(Context *ctx, const Input *file, bool headers_only) {
    JpegSegmentFilter filter = {.prefix = (const uint8_t *)"MPF", .prefix_size = 4, headers_only};
    memset(filter.markers, true, sizeof filter.markers);
    JpegTally tally;
    TRY(jpeg_list_segments(ctx, file->data, file->size, &filter, 2, &(Buffer){0}));
    TRY(jpeg_copy_metadata(ctx, file->data, file->size, &filter, &(Buffer){0}, &(Buffer){0}));
    TRY(jpeg_tally_segments(ctx, file->data, file->size, &tally));
    uint64_t counted = tally.scan_bytes + tally.stray_bytes;
    for (int marker = 0; marker < JPEG_MARKER_CODES; marker++) counted += tally.bytes[marker];
    if (counted != tally.end || tally.end > file->size) abort();
    return STATUS_OK;
}

static Status run(Context *ctx, Input *input) {
    int options = take_byte(input), across = take_byte(input), down = take_byte(input);
    if (options & REWRITE) TRY(walk_segments(ctx, input, options & PARTIAL));
    JpegParser parser;
    TRY(jpeg_open(&parser, ctx, input->data, input->size));
    if (options & REWRITE) return jpeg_read_blocks(&parser, &(JpegFrame){0});
    if (!(options & TRACE)) return decode(&parser, options, across, down);
    JpegTrace trace = {.component = options % 4 - 1, .row = down & 3, .column = across & 3};
    return jpeg_trace(&parser, &trace);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    close_context(&ctx, run(&ctx, &input));
    return 0;
}
