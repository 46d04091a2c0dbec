# The wavelet coder.

cdef extern from "wavelet/encode.h" nogil:
    ctypedef struct WaveletModel:
        pass

    ctypedef struct WaveletHeader:
        int levels, step
        int matrix[3][3]
        int band_steps[3][9][2]
        int masking_gains[2][9]
        int shrink[2]
        int strengths[2]

    ctypedef struct MaskingRecipe:
        float weights[4]
        float smoothing, slope, stickiness

    ctypedef struct WaveletRecipe:
        const WaveletModel *models[2]
        WaveletHeader header
        float analysis[3][3]
        float price
        MaskingRecipe masking
        int sample_interval

    size_t model_size(const WaveletModel *model)
    Status core_wavelet_encode "wavelet_encode"(
        Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out
    )

cdef extern from "wavelet/decode.h" nogil:
    enum:
        PARTS

    ctypedef struct WaveletFile:
        const uint8_t *data
        size_t size
        const WaveletModel *models[2]
        Image picture
        c_bool cut
        WaveletHeader header
        int64_t bits[12]

    Status wavelet_open(Context *ctx, WaveletFile *file)
    Status core_wavelet_decode "wavelet_decode"(
        Context *ctx, WaveletFile *file, int skipped_levels, const Image *out
    )


cdef const WaveletModel *model_of(bytes tables) except NULL:
    cdef const WaveletModel *model = <const WaveletModel *> <const char *> tables
    if len(tables) < 8 or <size_t> len(tables) != model_size(model):
        raise CodecError("a model file of the wavelet coder is damaged; install codec again")
    return model


def wavelet_encode(pixels, int bits, bytes model, bytes lossless_model, dict header, analysis,
                   float price, dict masking, int threads, int sample_interval=0):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef WaveletRecipe recipe
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    recipe.models[0], recipe.models[1] = model_of(model), model_of(lossless_model)
    recipe.header, recipe.analysis, recipe.price, recipe.masking = header, analysis, price, masking
    recipe.sample_interval = sample_interval
    with nogil:
        core_wavelet_encode(&call.ctx, &image, &recipe, &out)
    return call.take_bytes(&out)


def wavelet_decode(const uint8_t[::1] payload, bytes model, bytes lossless_model, tuple shape,
                   int bits, bint cut, int most_skipped, allocate, limits, int threads):
    cdef Call call = new_call(threads, limits)
    cdef WaveletFile file
    memset(&file, 0, sizeof(file))
    file.data, file.size, file.cut = &payload[0], payload.shape[0], cut
    file.models[0], file.models[1] = model_of(model), model_of(lossless_model)
    file.picture.height, file.picture.width, file.picture.channels = shape
    file.picture.bits = bits
    wavelet_open(&call.ctx, &file)
    call.check()
    cdef int skipped = min(most_skipped, file.header.levels)
    out = allocate(1 << skipped)
    cdef Image image = image_of(out, bits, True)
    if charge_memory(&call.ctx, out.nbytes) == STATUS_OK:
        with nogil:
            core_wavelet_decode(&call.ctx, &file, skipped, &image)
    call.check()
    return out, skipped, [file.bits[part] for part in range(PARTS)]
