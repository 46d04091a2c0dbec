/* Input: tier, shape, a record's kind, and then its body. Kind 255 stands for a whole payload.
 *
 * Making up the record's header here lets the fuzzer change the body's length freely. */
#include "dpcm/dpcm.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image out = with_pixels(take_shape(&input), 1);
    uint32_t kind = take_byte(&input), header = kind | input.size << 8;
    size_t start = kind == 255 ? 0 : sizeof header;
    uint8_t *payload = malloc(start + input.size);
    memcpy(payload, &header, start);
    memcpy(payload + start, input.data, input.size);
    Status status = dpcm_decode(&ctx, payload, start + input.size, &out);
    for (size_t i = 0; status == STATUS_OK && i < image_pixels(&out) * out.channels; i++)
        if (get_sample(out.data, i, out.bits > 8) > image_peak(&out)) abort();
    free(payload);
    free(out.data);
    close_context(&ctx, status);
    return 0;
}
