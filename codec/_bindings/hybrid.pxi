# The hybrid coder.

cdef extern from "hybrid/encode/encode.h" nogil:
    ctypedef struct HybridHeader:
        int tile_roots[2]
        int tools, step, zoom, center
        int matrix[3][3]
        int32_t curves[3][8]  # as an int, Cython would mix it up with the matrix
        int map_bits
        int masking_gains[2]
        int shrink[2]
        int deblock[2]
        int priors

    ctypedef struct HybridEffort:
        int direction_stride, chroma_stride, glance_stride, refined, varied, turned
        int settled, resettled
        float block_margin
        int splits
        float split_margin, split_slack
        int least_flat_split, copies

    ctypedef struct HybridMotionEffort:
        int looked, tried, stride, ways, turns
        c_bool far, mirrors
        int least_split[2]
        float split_bits[2]
        float calm_bits[2]
        float unmoved_margin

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
        const float *offsets
        const HybridTrack *tracks[2]
        HybridMotionEffort motion

    ctypedef struct HybridSampler:
        Context *ctx
        const HybridModel *model
        uint32_t **counts
        Buffer indices, forecasts, secondaries

    void hybrid_refer(HybridRecipe *recipe, const HybridReferences *references)
    c_bool hybrid_recipe_is_valid(const HybridRecipe *recipe)
    Status core_hybrid_encode "hybrid_encode"(
        Context *ctx, const Image *image, const HybridRecipe *recipe, HybridSampler *sampler,
        Buffer *out
    )

cdef extern from "cdc/hybrid_dump.h" nogil:
    ctypedef struct CdcHybridDump:
        Buffer samples, cells, motions

    Status cdc_dump_hybrid(Context *ctx, CoreCdcFile *file, int64_t frame, CdcHybridDump *dump)


def hybrid_model():
    return PyBytes_FromStringAndSize(<const char *> cdc_hybrid_model(), sizeof(HybridModel))


cdef const void *squares_in(bytes data, const Image *image, int side, size_t each) except NULL:
    """`data` has `each` bytes for every square of the image. It is valid while `data` is held."""
    cdef size_t columns = (image.width + side - 1) // side, rows = (image.height + side - 1) // side
    require(data is not None and <size_t> len(data) == columns * rows * each, "a value for each square")
    return PyBytes_AS_STRING(data)


def hybrid_encode(pixels, int bits, dict recipe not None, int threads, dict samples=None):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef Buffer out
    memset(&out, 0, sizeof(out))

    cdef HybridRecipe chosen
    memset(&chosen, 0, sizeof(chosen))
    chosen.model = cdc_hybrid_model()
    chosen.header = recipe["header"]
    chosen.analysis = recipe["analysis"]
    chosen.rate_weights = recipe["rate_weights"]
    chosen.surcharge = recipe["surcharge"]
    chosen.estimate = recipe["estimate"]
    chosen.effort = recipe["effort"]
    chosen.masking = recipe["masking"]

    # These three are held until the kernel is done.
    around, tracks, offsets = recipe.get("around"), tuple(recipe.get("tracks", ())), recipe.get("offsets")
    cdef HybridReferences references
    cdef int tense
    if around is not None:
        references = references_from(&image, recipe["number"], around)
        hybrid_refer(&chosen, &references)
        chosen.motion = recipe["motion"]
        require(len(tracks) == 1 + references.has_future, "tracks to each near frame")
        for tense in range(len(tracks)):
            chosen.tracks[tense] = <const HybridTrack *> squares_in(
                tracks[tense], &image, 1 << HYBRID_TRACK_BITS, sizeof(HybridTrack)
            )
    require(hybrid_recipe_is_valid(&chosen), "a recipe within its ranges")
    if offsets is not None:
        chosen.offsets = <const float *> squares_in(offsets, &image, 1 << chosen.header.map_bits, sizeof(float))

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


def hybrid_dump(CdcFile file not None, int64_t frame=0):
    require(0 <= frame < file.frames, "a frame of the file")
    cdef CdcHybridDump dump
    memset(&dump, 0, sizeof(dump))
    file.begin(0)
    with nogil:
        cdc_dump_hybrid(&file.call.ctx, &file.file, frame, &dump)
    file.finish()
    cdef Call call = file.call
    return call.take_bytes(&dump.samples), call.take_bytes(&dump.cells), call.take_bytes(&dump.motions)
