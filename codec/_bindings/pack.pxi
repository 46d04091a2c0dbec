# Packing JPEG files, and unpacking them.

cdef extern from "jpeg/pack/pack.h" nogil:
    ctypedef enum PackModel "JpegModel":
        PACK_MODELS "JPEG_MODELS"

    Status core_pack_jpeg "pack_jpeg"(Context *ctx, PackModel model, const uint8_t *data,
                                      size_t size, Buffer *out)
    Image core_pack_shape "pack_shape"(const Context *ctx, const uint8_t *data, size_t size)

cdef extern from "cdc/packed.h" nogil:
    ctypedef struct CdcOriginal:
        c_bool hollow
        uint8_t *(*allocate)(void *owner, size_t size) noexcept nogil
        void *owner

    Status cdc_unpack(Context *ctx, CoreCdcFile *file, CdcOriginal *original)


def pack_payload(bytes data not None, int model, limits, int threads):
    require(0 <= model < PACK_MODELS, "a known model")
    cdef Call call = new_call(threads, limits)
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    with nogil:
        core_pack_jpeg(&call.ctx, <PackModel> model, start, size, &out)
    return call.take_bytes(&out)


def pack_shape(bytes data not None, limits):
    cdef Call call = new_call(1, limits)
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef Image shape
    with nogil:
        shape = core_pack_shape(&call.ctx, start, size)
    return shape.height, shape.width, shape.channels, shape.bits


cdef uint8_t *pack_new_bytes(void *owner, size_t size) noexcept with gil:
    cdef bytes made
    try:
        made = PyBytes_FromStringAndSize(NULL, size)
        (<list> owner).append(made)
    except (MemoryError, OverflowError):
        return NULL
    return <uint8_t *> PyBytes_AS_STRING(made)


def pack_original(CdcFile file not None, bint hollow, int threads):
    cdef list made = []
    cdef CdcOriginal original = CdcOriginal(hollow, pack_new_bytes, <void *> made)
    file.begin(threads)
    with nogil:
        cdc_unpack(&file.call.ctx, &file.file, &original)
    file.finish()
    return made[0]
