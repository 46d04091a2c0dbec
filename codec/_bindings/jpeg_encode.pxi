# Writing JPEG.

cdef extern from "jpeg/encode_fast.h" nogil:
    Status core_jpeg_encode_fast "jpeg_encode_fast"(
        Context *ctx, const Image *image, JpegFrame *frame, int restart_interval, Buffer *out
    )


cdef JpegFrame frame_of_image(const Image *image, int h, int v) noexcept:
    cdef JpegFrame frame
    cdef int i
    memset(&frame, 0, sizeof(frame))
    frame.bits, frame.count = image.bits, image.channels
    frame.width, frame.height = image.width, image.height
    for i in range(frame.count):
        frame.components[i].id = i + 1
        frame.components[i].h = 1 if i else h
        frame.components[i].v = 1 if i else v
    frame_measure(&frame)
    return frame


def jpeg_encode_fast(pixels, bytes preamble, bytes tables, int h, int v, int restart_interval,
                     int threads):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, 8)
    cdef Buffer out
    cdef JpegFrame frame = frame_of_image(&image, h, v)
    cdef int i
    memset(&out, 0, sizeof(out))
    for i in range(frame.count):
        memcpy(frame.components[i].quant, <const char *> tables + 128 * i, 128)
    buffer_append(&call.ctx, &out, <const char *> preamble, len(preamble))
    with nogil:
        if core_jpeg_encode_fast(&call.ctx, &image, &frame, restart_interval, &out) == STATUS_OK:
            buffer_append(&call.ctx, &out, b"\xff\xd9", 2)
    return call.take_bytes(&out)


cdef extern from "jpeg/frame_encode.h" nogil:
    Status jpeg_write_frame(Context *ctx, JpegFrame *frame, int restart_interval, bint search,
                            Buffer *out)
    Status frame_from_planes(Context *ctx, JpegFrame *frame, const int16_t **planes)


cdef bytes write_dct_frame(Call call, JpegFrame *frame, coding):
    """The frame's segments in the smallest of the processes that `coding` allows."""
    cdef Buffer out, smallest
    cdef int restart_interval = coding.restart_interval
    cdef bint search = coding.search
    memset(&smallest, 0, sizeof(smallest))
    frame.arithmetic = coding.arithmetic
    for progressive in (False, True) if coding.progressive is None else (coding.progressive,):
        frame.process = JPEG_PROGRESSIVE if progressive else JPEG_BASELINE
        memset(&out, 0, sizeof(out))
        with nogil:
            jpeg_write_frame(&call.ctx, frame, restart_interval, search, &out)
        call.check()
        if not smallest.size or out.size < smallest.size:
            smallest = out
    return call.take_bytes(&smallest)


def jpeg_write_planes(coefficients, coding, int threads):
    cdef Call call = new_call(threads)
    cdef JpegFrame frame
    cdef JpegComponent *c
    cdef const int16_t *planes[4]
    cdef const int16_t[:, :, :, ::1] plane
    cdef const uint16_t[:, ::1] table
    memset(&frame, 0, sizeof(frame))
    frame.bits, frame.count = coefficients.bits, len(coefficients.planes)
    frame.width, frame.height = coefficients.width, coefficients.height
    for i in range(frame.count):
        c, plane, table = &frame.components[i], coefficients.planes[i], coefficients.qtables[i]
        c.id, (c.h, c.v) = coefficients.component_ids[i], coefficients.sampling[i]
        memcpy(c.quant, &table[0, 0], sizeof(c.quant))
        planes[i] = &plane[0, 0, 0, 0]
    frame_measure(&frame)
    with nogil:
        frame_from_planes(&call.ctx, &frame, planes)
    call.check()
    return write_dct_frame(call, &frame, coding)


cdef extern from "jpeg/quantize.h" nogil:
    ctypedef struct JpegMasking:
        pass

    ctypedef struct BlockMaps:
        float typical[9]

    ctypedef struct JpegAnalysis:
        Image image
        JpegFrame frame
        BlockMaps maps[3]

    ctypedef struct LumaFit:
        pass

    ctypedef struct ComponentRecipe:
        pass

    ctypedef struct QuantizeRecipe:
        ComponentRecipe components[3]
        float strength, growth_bits, empty_share
        c_bool trellis
        const LumaFit *luma_fit

    double chroma_detail(const Image *image)
    Status jpeg_analyse(Context *ctx, JpegAnalysis *analysis, float sharpness,
                        const JpegMasking *masking)
    Status jpeg_quantize(Context *ctx, const JpegAnalysis *analysis, const QuantizeRecipe *recipe,
                         JpegFrame *frame)


def jpeg_chroma_detail(pixels, int bits):
    cdef Image image = image_of(pixels, bits)
    return chroma_detail(&image)


cdef class JpegPicture:
    """A picture's coefficients and masking, ready to be quantised at any rate."""

    cdef Call owner
    cdef object pixels
    cdef JpegAnalysis analysis

    def __init__(self, pixels, int bits, int h, int v, float sharpness, const float[::1] masking,
                 int threads):
        cdef const JpegMasking *recipe = NULL
        self.owner, self.pixels = new_call(threads), pixels
        self.analysis.image = image_of(pixels, bits)
        self.analysis.frame = frame_of_image(&self.analysis.image, h, v)
        if masking is not None:
            assert masking.nbytes == sizeof(JpegMasking)
            recipe = <const JpegMasking *> &masking[0]
        with nogil:
            jpeg_analyse(&self.owner.ctx, &self.analysis, sharpness, recipe)
        self.owner.check()

    def typical_features(self):
        return [self.analysis.maps[i].typical for i in range(3)]

    def write(self, const float[:, :, ::1] components, float strength, tuning, coding):
        cdef Call call = new_call(self.owner.ctx.threads)
        cdef QuantizeRecipe recipe
        cdef float fit[6]
        assert components.nbytes == sizeof(recipe.components)
        cdef JpegFrame frame
        memcpy(recipe.components, &components[0, 0, 0], sizeof(recipe.components))
        recipe.strength, recipe.trellis, recipe.luma_fit = strength, tuning.trellis, NULL
        recipe.growth_bits, recipe.empty_share = tuning.growth_bits, tuning.empty_share
        if tuning.luma_fit is not None:
            fit = tuning.luma_fit
            recipe.luma_fit = <const LumaFit *> fit
        with nogil:
            jpeg_quantize(&call.ctx, &self.analysis, &recipe, &frame)
        call.check()
        return write_dct_frame(call, &frame, coding)
