# EZW and SPIHT.

cdef extern from "zerotree/zerotree.h" nogil:
    ctypedef enum ZerotreeMethod:
        ZEROTREE_EZW
        ZEROTREE_SPIHT

    enum: PART_COUNT

    ctypedef struct ZerotreeParameters:
        int filter, levels
        c_bool raw, lossless
        FilterBank bank

    Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                          const uint8_t *data, size_t size, ZerotreeParameters *parameters)
    Status zerotree_encode(Context *ctx, const ZerotreeParameters *parameters, const Image *image,
                           size_t budget, double coarseness, Buffer *out)
    Status zerotree_decode(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                           size_t size, int skipped_levels, const Image *image)
    Status zerotree_count_bits(Context *ctx, const ZerotreeParameters *parameters,
                               const uint8_t *data, size_t size, uint64_t *bits)
    Status ezw_trace(Context *ctx, const Plane *coefficients, int levels, int passes, Buffer *log)


cdef class Zerotree:
    """The checked parameters of a stream, and what can be done with them."""

    cdef ZerotreeParameters parameters
    cdef readonly int levels, filter, taps
    cdef readonly bint raw, lossless

    def __init__(self, str format, int width, int height, int channels, bytes parameters):
        cdef Call call = new_call()
        cdef ZerotreeParameters *p = &self.parameters
        cdef ZerotreeMethod method = ZEROTREE_EZW if format == "ezw" else ZEROTREE_SPIHT
        zerotree_parse(&call.ctx, method, width, height, channels, parameters, len(parameters), p)
        call.check()
        self.levels, self.filter, self.taps = p.levels, p.filter, p.bank.count
        self.raw, self.lossless = p.raw, p.lossless

    def encode(self, pixels, int bits, size_t budget, double coarseness):
        cdef Call call = new_call()
        cdef Image image = image_of(pixels, bits)
        cdef Buffer out
        memset(&out, 0, sizeof(out))
        with nogil:
            zerotree_encode(&call.ctx, &self.parameters, &image, budget, coarseness, &out)
        return call.take_bytes(&out)

    def decode(self, const uint8_t[::1] stream, out, int bits, int skipped_levels, limits):
        cdef Call call = new_call(1, limits)
        cdef Image image = image_of(out, bits, True)
        if charge_memory(&call.ctx, out.nbytes) == STATUS_OK:
            with nogil:
                zerotree_decode(
                    &call.ctx, &self.parameters, &stream[0], stream.shape[0], skipped_levels, &image
                )
        call.check()

    def count_bits(self, const uint8_t[::1] stream, limits):
        cdef Call call = new_call(1, limits)
        cdef uint64_t bits[PART_COUNT]
        with nogil:
            zerotree_count_bits(&call.ctx, &self.parameters, &stream[0], stream.shape[0], bits)
        call.check()
        return [bits[part] for part in range(<int> PART_COUNT)]


def trace_ezw(int32_t[:, ::1] coefficients, int levels, int passes):
    cdef Call call = new_call()
    cdef Plane plane = plane_of(coefficients)
    cdef Buffer log
    memset(&log, 0, sizeof(log))
    with nogil:
        ezw_trace(&call.ctx, &plane, levels, passes, &log)
    return call.take_bytes(&log).decode()
