# The hybrid coder.

cdef extern from "hybrid/encode/encode.h" nogil:
    ctypedef struct HybridModel:
        pass

    ctypedef struct HybridHeader:
        int tile_roots[2]
        int tools, step, zoom, center
        int matrix[3][3]
        int32_t curves[3][8]  # as an int, Cython would mix it up with the matrix
        int map_bits
        int masking_gains[2]
        int shrink[2]
        int deblock[2]

    ctypedef struct HybridEffort:
        int direction_stride, chroma_stride, glance_stride, refined, varied, turned
        int settled, resettled
        float block_margin
        int splits
        float split_margin, split_slack
        int least_flat_split, copies

    ctypedef struct HybridMaskingRecipe:
        float weights[3]
        float smoothing, slope, stickiness

    ctypedef struct HybridRecipe:
        const HybridModel *model
        HybridHeader header
        float analysis[3][3]
        float rate_weights[2]
        float surcharge
        float estimate[2]
        HybridEffort effort
        HybridMaskingRecipe masking

    ctypedef struct HybridSampler:
        Context *ctx
        const HybridModel *model
        uint32_t **counts
        Buffer indices, forecasts, secondaries

    c_bool hybrid_recipe_is_valid(const HybridRecipe *recipe)
    Status core_hybrid_encode "hybrid_encode"(
        Context *ctx, const Image *image, const HybridRecipe *recipe, HybridSampler *sampler,
        Buffer *out
    )

cdef extern from "cdc/models.h" nogil:
    const HybridModel *cdc_hybrid_model()

cdef extern from "cdc/hybrid.h" nogil:
    Status cdc_dump_hybrid(Context *ctx, CoreCdcFile *file, Buffer *samples, Buffer *cells)


def hybrid_model():
    return PyBytes_FromStringAndSize(<const char *> cdc_hybrid_model(), sizeof(HybridModel))


def hybrid_encode(pixels, int bits, dict recipe not None, int threads, dict samples=None):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef Buffer out
    memset(&out, 0, sizeof(out))

    cdef HybridRecipe chosen
    chosen.model = cdc_hybrid_model()
    chosen.header = recipe["header"]
    chosen.analysis = recipe["analysis"]
    chosen.rate_weights = recipe["rate_weights"]
    chosen.surcharge = recipe["surcharge"]
    chosen.estimate = recipe["estimate"]
    chosen.effort = recipe["effort"]
    chosen.masking = recipe["masking"]
    require(hybrid_recipe_is_valid(&chosen), "a recipe within its ranges")

    cdef HybridSampler sampler
    memset(&sampler, 0, sizeof(sampler))
    sampler.ctx, sampler.model = &call.ctx, chosen.model
    cdef HybridSampler *wanted = NULL if samples is None else &sampler
    with nogil:
        core_hybrid_encode(&call.ctx, &image, &chosen, wanted, &out)
    if samples is not None:
        samples["counts"] = PyBytes_FromStringAndSize(<char *> sampler.counts, sizeof(sampler.counts))
        samples["indices"] = call.take_bytes(&sampler.indices)
        samples["forecasts"] = call.take_bytes(&sampler.forecasts)
        samples["secondaries"] = call.take_bytes(&sampler.secondaries)
    return call.take_bytes(&out)


def hybrid_planes(CdcFile file not None):
    cdef Buffer samples, cells
    memset(&samples, 0, sizeof(samples))
    memset(&cells, 0, sizeof(cells))
    file.begin(0)
    with nogil:
        cdc_dump_hybrid(&file.call.ctx, &file.file, &samples, &cells)
    file.finish()
    return file.call.take_bytes(&samples), file.call.take_bytes(&cells)
