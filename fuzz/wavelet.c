/* Input: tier, shape, then a byte with the model (2 bits), the levels to skip (2) and "cut" (1). */
#include <stdio.h>

#include "support.h"
#include "wavelet/decode.h"

static WaveletModel models[4];

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    const char *names[] = {"lossless", "plain-linear", "trellis-linear", "trellis-network"};
    for (int i = 0; i < COUNT_OF(models); i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/_wavelet/tables/%s.bin", CODEC_DIR, names[i]);
        FILE *file = fopen(path, "rb");
        if (!file || !fread(&models[i], 1, sizeof models[i], file)) abort();
        fclose(file);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    int options = take_byte(&input);
    WaveletFile file = {
        input.data, input.size, {&models[options & 3], &models[0]}, shape, options & 16};
    Status status = wavelet_open(&ctx, &file);
    if (status == STATUS_OK) {
        int skipped = MIN(options >> 2 & 3, file.header.levels);
        Image out = with_pixels(shape, 1 << skipped);
        status = wavelet_decode(&ctx, &file, skipped, &out);
        free(out.data);
    }
    close_context(&ctx, status);
    return 0;
}
