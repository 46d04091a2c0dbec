# The lossless coder.

cdef extern from "dpcm/dpcm.h" nogil:
    ctypedef enum DpcmEffort:
        DPCM_FAST

    enum:
        DPCM_BOUND_UNIT
        DPCM_PARTS

    Status core_dpcm_encode "dpcm_encode"(Context *ctx, const Image *image, DpcmEffort effort,
                                          int bound, Buffer *out)
    Status core_dpcm_decode "dpcm_decode"(Context *ctx, const uint8_t *data, size_t size,
                                          const Image *image)
    Status core_dpcm_survey "dpcm_survey"(Context *ctx, const uint8_t *data, size_t size,
                                          const Image *shape, uint64_t *bytes)


def dpcm_encode(pixels, int bits, int effort, double max_error, int threads):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef int bound = <int> (max_error * <int> DPCM_BOUND_UNIT)
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    with nogil:
        core_dpcm_encode(&call.ctx, &image, <DpcmEffort> effort, bound, &out)
    return call.take_bytes(&out)


def dpcm_decode(const uint8_t[::1] payload, out, int bits, limits, int threads):
    cdef Call call = new_call(threads, limits)
    cdef Image image = image_of(out, bits, True)
    if charge_memory(&call.ctx, out.nbytes) == STATUS_OK:
        with nogil:
            core_dpcm_decode(&call.ctx, &payload[0], payload.shape[0], &image)
    call.check()


def dpcm_survey(const uint8_t[::1] payload, int width, int height, int channels):
    cdef Call call = new_call()
    cdef Image shape
    cdef uint64_t sizes[DPCM_PARTS]
    memset(&shape, 0, sizeof(shape))
    shape.width, shape.height, shape.channels = width, height, channels
    core_dpcm_survey(&call.ctx, &payload[0], payload.shape[0], &shape, sizes)
    call.check()
    return [sizes[part] for part in range(<int> DPCM_PARTS)]
