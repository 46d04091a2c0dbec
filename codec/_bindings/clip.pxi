# What the encoder of a hybrid clip holds between its frames.

cdef extern from "hybrid/encode/tracking.h" nogil:
    ctypedef struct CorePyramid "HybridPyramid":
        pass

    ctypedef struct HybridTrack:
        pass

    enum:
        HYBRID_TRACK_BITS

    Status hybrid_build_pyramid(Context *ctx, const Image *image, int zoom, int center, CorePyramid *pyramid)
    Status hybrid_track(Context *ctx, const CorePyramid *own, const CorePyramid *other, int reach, Buffer *out)

cdef extern from "hybrid/decode/decode.h" nogil:
    enum:
        HYBRID_PARTS

    ctypedef struct HybridModel:
        pass

    ctypedef struct CoreFrame "HybridFrame":
        int64_t number

    ctypedef struct HybridReferences:
        c_bool has_future

    ctypedef struct HybridFile:
        CdcPayload payload
        const HybridModel *model
        Image shape
        const HybridReferences *references

    HybridReferences hybrid_references(int64_t number, const CoreFrame *around[2][2])
    Status hybrid_open_frame(Context *ctx, const Image *shape, CoreFrame *frame)
    void hybrid_repeat_frame(CoreFrame *frame, const HybridReferences *references)
    void hybrid_show_frame(const Context *ctx, const CoreFrame *frame, int left, int top, const Image *out)
    Status hybrid_open_file(Context *ctx, HybridFile *file)
    Status hybrid_decode_frame(
        Context *ctx, const HybridFile *file, int64_t number, CoreFrame *frame, int64_t *bits
    )

cdef extern from "cdc/models.h" nogil:
    const HybridModel *cdc_hybrid_model()

cdef int FARTHEST_REFERENCE = 1 << 10


cdef int require_one_shape(const Image *a, const Image *b) except -1:
    cdef bint same_size = a.width == b.width and a.height == b.height
    return require(same_size and a.channels == b.channels and a.bits == b.bits, "frames of one shape")


cdef class HybridPyramid:
    cdef Call call
    cdef Image shape
    cdef CorePyramid pyramid

    def __cinit__(self, pixels, int bits, int zoom, int center):
        require(0 <= zoom <= 7 and -32768 <= center <= 32767, "a zoom that a header can hold")
        self.call, self.shape = new_call(), image_of(pixels, bits)
        with nogil:
            hybrid_build_pyramid(&self.call.ctx, &self.shape, zoom, center, &self.pyramid)
        self.call.check()

    def track(self, HybridPyramid other not None, int reach):
        require(0 <= reach <= 64, "a reach of 0 to 64")
        require_one_shape(&self.shape, &other.shape)
        cdef Call call = new_call()
        cdef Buffer out
        memset(&out, 0, sizeof(out))
        with nogil:
            hybrid_track(&call.ctx, &self.pyramid, &other.pyramid, reach, &out)
        return call.take_bytes(&out)


cdef class HybridFrame:
    cdef Call call
    cdef Image shape
    cdef CoreFrame frame

    def __cinit__(self, pixels, int bits, int64_t number, tuple around, bytes payload, int threads):
        self.call, self.shape = new_call(), image_of(pixels, bits)
        hybrid_open_frame(&self.call.ctx, &self.shape, &self.frame)
        self.call.check()
        cdef HybridReferences references
        cdef HybridFile file
        memset(&file, 0, sizeof(file))
        if around is not None or payload is None:
            references = references_from(&self.shape, number, around)
            file.references = &references
        if payload is None:
            hybrid_repeat_frame(&self.frame, &references)
            return

        file.payload.data, file.payload.size = payload, len(payload)
        file.model, file.shape = cdc_hybrid_model(), self.shape
        cdef Call call = new_call(threads)
        cdef int64_t spent[HYBRID_PARTS]
        with nogil:
            if hybrid_open_file(&call.ctx, &file) == STATUS_OK:
                hybrid_decode_frame(&call.ctx, &file, number, &self.frame, spent)
        call.check()

    def show(self, out):
        cdef Image image = image_of(out, self.shape.bits, True)
        require_one_shape(&self.shape, &image)
        hybrid_show_frame(&self.call.ctx, &self.frame, 0, 0, &image)


cdef HybridReferences references_from(const Image *shape, int64_t number, tuple around) except *:
    """They are valid for as long as the caller holds `around`."""
    require(around is not None and len(around) == 4 and around[0] is not None, "a frame before")
    cdef const CoreFrame *frames[2][2]
    cdef HybridFrame other
    cdef int i
    for i, other in enumerate(around):
        frames[i // 2][i % 2] = NULL if other is None else &other.frame
        if other is not None:
            require_one_shape(shape, &other.shape)
            distance = (int(other.frame.number) - int(number)) * (1 if i // 2 else -1)
            require(0 < distance <= FARTHEST_REFERENCE, "near frames, each on its own side")
    return hybrid_references(number, frames)
