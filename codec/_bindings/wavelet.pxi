# The wavelet coder.

cdef extern from "wavelet/encode.h" nogil:
    ctypedef struct WaveletModel:
        pass

    ctypedef struct WaveletHeader:
        int tile[2]
        int levels, step
        int matrix[3][3]
        int band_steps[3][9][2]
        int masking_gains[2][9]
        int shrink[2]
        int strengths[2]

    ctypedef struct WaveletMaskingRecipe:
        float weights[4]
        float smoothing, slope, stickiness

    ctypedef struct WaveletRecipe:
        const WaveletModel *models[2]
        WaveletHeader header
        float analysis[3][3]
        float rate_weight
        WaveletMaskingRecipe masking
        int sample_interval

    size_t wavelet_model_size(const WaveletModel *model)
    c_bool wavelet_recipe_is_valid(const WaveletRecipe *recipe, const Image *image)
    Status core_wavelet_encode "wavelet_encode"(
        Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out
    )

cdef extern from "cdc/models.h" nogil:
    enum:
        CDC_WAVELET_LOSSLESS
        CDC_WAVELET_MODELS

    const WaveletModel *cdc_wavelet_model(int id)


def wavelet_model(int model):
    require(0 <= model < CDC_WAVELET_MODELS, "a known model")
    cdef const WaveletModel *tables = cdc_wavelet_model(model)
    return PyBytes_FromStringAndSize(<const char *> tables, wavelet_model_size(tables))


cdef const WaveletModel *wavelet_model_in(bytes tables) except NULL:
    cdef const WaveletModel *model = <const WaveletModel *> PyBytes_AS_STRING(tables)
    cdef size_t size = len(tables)
    # The two numbers that a model starts with say how long it is.
    require(size >= 2 * sizeof(int32_t) and size == wavelet_model_size(model), "a whole model")
    return model


# It takes the tables and not their id, so that tools/ can try out new ones.
def wavelet_encode(pixels, int bits, bytes model not None, dict header not None, analysis,
                   float rate_weight, dict masking not None, int threads, int sample_interval=0):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef Buffer out
    memset(&out, 0, sizeof(out))

    cdef WaveletRecipe recipe
    recipe.models[0] = wavelet_model_in(model)
    recipe.models[1] = cdc_wavelet_model(CDC_WAVELET_LOSSLESS)
    recipe.header = header
    recipe.analysis = analysis
    recipe.rate_weight = rate_weight
    recipe.masking = masking
    recipe.sample_interval = sample_interval
    require(wavelet_recipe_is_valid(&recipe, &image), "a model and a recipe within their ranges")

    with nogil:
        core_wavelet_encode(&call.ctx, &image, &recipe, &out)
    return call.take_bytes(&out)
