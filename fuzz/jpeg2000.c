/* Input: the byte of open_context, a byte of options, two bytes that place the crop, and then a
 * codestream of JPEG 2000. */
#include "jpeg2000/decode/decode.h"
#include "jpeg2000/decode/survey.h"
#include "support.h"

/* Below these lie two bits of scale. */
enum { PARTIAL = 4, CROP = 8, ON_DISK = 16, APART = 32, SKIP_FIRST = 64, SURVEY = 128 };
enum { MOST_WINDOWS = 6, MOST_SAMPLES = 1 << 18 };

static bool read_part(void *owner, uint64_t offset, size_t size, uint8_t *to) {
    const Input *file = owner;
    if (offset + size > file->size) abort();
    memcpy(to, file->data + offset, size);
    return true;
}

/* The low four bits of `choice` place the start of a crop, and the high ones its end. */
static void crop_axis(int choice, int *start, int *size) {
    *start = (int)((int64_t)(choice & 15) * *size / 16);
    *size = 1 + (int)((int64_t)(choice >> 4) * (*size - *start) / 16);
}

static bool is_like(const Jpeg2000Component *a, const Jpeg2000Component *b) {
    return a->bits == b->bits && a->step_x == b->step_x && a->step_y == b->step_y;
}

/* The window has no pixels if there is nothing to decode, or too much. */
static Jpeg2000Window window_at(const Jpeg2000Picture *picture, int first, int halvings,
                                int options, int across, int down) {
    const Jpeg2000Component *components = picture->components + first;
    const Area extent = jpeg2000_component_extent(picture, first, halvings);
    Jpeg2000Window window = {
        first, .out = {NULL, area_width(extent), area_height(extent), 1, components->bits}};
    Image *out = &window.out;
    while (!(options & APART) && first + out->channels < picture->component_count &&
           is_like(components, components + out->channels))
        out->channels++;
    if (area_size(extent) == 0) return window;
    if (options & CROP) {
        crop_axis((across + first) % 256, &window.left, &out->width);
        crop_axis(down, &window.top, &out->height);
    }
    if (image_pixels(out) <= (size_t)(MOST_SAMPLES / out->channels)) *out = with_pixels(*out, 1);
    return window;
}

static Status decode(Jpeg2000Codestream *stream, int options, int across, int down) {
    Jpeg2000Window windows[MOST_WINDOWS];
    Jpeg2000Request request = {windows, 0, options & 3, options & PARTIAL};
    int first = options & SKIP_FIRST ? 1 : 0;
    for (int i = 0; i < MOST_WINDOWS && first < stream->picture.component_count; i++) {
        const Jpeg2000Window window =
            window_at(&stream->picture, first, request.halvings, options, across, down);
        first += window.out.channels;
        if (window.out.data) windows[request.window_count++] = window;
    }
    if (!jpeg2000_request_fits(&stream->picture, &request)) abort();
    const Status status = jpeg2000_decode(stream, &request);
    for (int i = 0; i < request.window_count; i++) finish_picture(&windows[i].out, status);
    return status;
}

/* What `info` and `inspect` ask. A part of the budget that had wrapped would be too large. */
static Status survey(Jpeg2000Codestream *stream) {
    const uint8_t *comment;
    int size, halvings;
    for (size_t i = 0; i < jpeg2000_comment_count(stream); i++)
        TRY(jpeg2000_view_comment(stream, i, &comment, &size));
    TRY(jpeg2000_max_halvings(stream, &halvings));
    Jpeg2000Budget budget;
    TRY(jpeg2000_count_bytes(stream, &budget));
    if (MAX(budget.headers, budget.unused) > stream->input.source.size) abort();
    return STATUS_OK;
}

static Status run(Context *ctx, Input *input) {
    const int options = take_byte(input), across = take_byte(input), down = take_byte(input);
    Source source = {input->size, input->data};
    if (options & ON_DISK) source = (Source){input->size, NULL, read_part, input};
    Jpeg2000Codestream stream;
    TRY(jpeg2000_open(ctx, &source, &stream));
    if (options & SURVEY) TRY(survey(&stream));
    return decode(&stream, options, across, down);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    close_context(&ctx, run(&ctx, &input));
    return 0;
}
