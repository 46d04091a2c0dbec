/* Input: the byte of open_context, a byte of options, and then a payload to unpack. With PACK it is
 * a JPEG instead, which must come back.
 *
 * A payload's recipes are compressed, and so hard to mutate. With FORGE two more bytes say where to
 * change the recipes of that JPEG, and a third how. */
#include "jpeg/pack/pack.h"
#include "jpeg/pack/unpack.h"
#include "support.h"

/* Below these lie two bits of model, and below them two of mode. */
enum { PACK = 16, FORGE = 32 };

static Status unpack(Context *ctx, PackFile *file, PackMode mode, uint8_t **out) {
    ALLOCATE(ctx, *out, file->size);
    TRY(pack_unpack(ctx, file, mode, *out));
#if __has_feature(memory_sanitizer)
    __msan_check_mem_is_initialized(*out, file->size);
#endif
    return STATUS_OK;
}

static Status round_trip(Context *ctx, JpegModel model, Input *input, bool forge) {
    size_t place = 0;
    for (int i = 0; forge && i < 2; i++) place = place << 8 | take_byte(input);
    const int change = forge ? take_byte(input) : 0;
    Buffer payload = {0};
    PackFile file;
    uint8_t *out;
    Status status = pack_jpeg(ctx, model, input->data, input->size, &payload);
    if (!status) status = pack_open(ctx, model, payload.data, payload.size, &file);
    if (!status && file.recipes.size)
        ((uint8_t *)file.recipes.data)[place % file.recipes.size] ^= change;
    if (!status) status = unpack(ctx, &file, PACK_WHOLE, &out);
    if (status && status != STATUS_LIMIT && !change) abort();
    if (!status && (file.size != input->size || memcmp(out, input->data, file.size))) abort();
    return status;
}

static Status run(Context *ctx, Input *input) {
    const int options = take_byte(input);
    const JpegModel model = (options >> 2 & 3) % JPEG_MODELS;
    if (options & PACK) return round_trip(ctx, model, input, options & FORGE);
    PackFile file;
    uint8_t *out;
    TRY(pack_open(ctx, model, input->data, input->size, &file));
    return unpack(ctx, &file, (options & 3) % (PACK_HOLLOW + 1), &out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    close_context(&ctx, run(&ctx, &input));
    return 0;
}
