# EZW and SPIHT.

cdef extern from "zerotree/zerotree.h" nogil:
    ctypedef enum ZerotreeMethod:
        ZEROTREE_EZW
        ZEROTREE_SPIHT

    enum:
        ZEROTREE_MAX_CHANNELS
        ZEROTREE_MAX_LEVELS

    ctypedef struct ZerotreeParameters:
        int filter, width, height, channels, levels
        c_bool raw, lossless
        FilterBank bank

    Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                          const uint8_t *data, size_t size, ZerotreeParameters *parameters)
    Status zerotree_encode(Context *ctx, const ZerotreeParameters *parameters, const Image *image,
                           size_t budget, double coarseness, Buffer *out)
    Status zerotree_trace_ezw(Context *ctx, const Plane *coefficients, int levels, int passes,
                              Buffer *log)


cdef class Zerotree:
    """The checked parameters of a stream, and what can be done with them."""

    cdef ZerotreeParameters parameters
    cdef readonly int levels, filter, taps
    cdef readonly bint raw, lossless

    def __cinit__(self, str format, int width, int height, int channels, bytes parameters not None):
        require(format in ("ezw", "spiht"), "a zerotree format")
        require(0 < width <= IMAGE_MAX_SIDE and 0 < height <= IMAGE_MAX_SIDE, "an image's size")
        require(1 <= channels <= ZEROTREE_MAX_CHANNELS, "1 to 4 channels")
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
        cdef const ZerotreeParameters *p = &self.parameters
        require(
            image.width == p.width and image.height == p.height and image.channels == p.channels,
            "an image of the shape that the parameters are for",
        )
        cdef Buffer out
        memset(&out, 0, sizeof(out))
        with nogil:
            zerotree_encode(&call.ctx, p, &image, budget, coarseness, &out)
        return call.take_bytes(&out)


def trace_ezw(int32_t[:, ::1] coefficients not None, int levels, int passes):
    # The list of significant coefficients holds their positions in 32 bits.
    cdef uint64_t count = coefficients.shape[0] * coefficients.shape[1]
    require(count > 0 and count >> 32 == 0, "at least one coefficient, and fewer than 2**32")
    require(0 <= levels <= ZEROTREE_MAX_LEVELS, "0 to 10 levels")
    require(passes >= 0, "a count of passes")
    cdef Call call = new_call()
    cdef Plane plane = plane_of(coefficients)
    cdef Buffer log
    memset(&log, 0, sizeof(log))
    with nogil:
        zerotree_trace_ezw(&call.ctx, &plane, levels, passes, &log)
    return call.take_bytes(&log).decode()
