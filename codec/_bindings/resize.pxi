# Resampling, and the averaging of squares.

cdef extern from "resize/resize.h" nogil:
    ctypedef enum ResizeFilter:
        RESIZE_FILTERS

    enum:
        RESIZE_MAX_FACTOR

    ctypedef struct ResizeSettings:
        ResizeFilter filter
        double left, top, right, bottom
        c_bool alpha, linear

    Status resize_image(Context *ctx, const ResizeSettings *settings, const Image *source,
                        const Image *out)
    Status resize_reduce(Context *ctx, const Image *source, int factor, c_bool alpha,
                         const Image *out)


cdef int require_alike(const Image *source, const Image *out, bint alpha) except -1:
    require(out.channels == source.channels, "as many channels in the result as in the source")
    return require(not alpha or source.channels % 2 == 0, "2 or 4 channels where one is alpha")


def resample(pixels, out, int bits, part, int filter, bint alpha, bint linear, limits, int threads):
    cdef Image source = image_of(pixels, bits), result = image_of(out, bits, True)
    require_alike(&source, &result, alpha)
    require(0 <= filter < <int> RESIZE_FILTERS, "a known filter")
    cdef ResizeSettings settings
    settings.filter, settings.alpha, settings.linear = <ResizeFilter> filter, alpha, linear
    settings.left, settings.top, settings.right, settings.bottom = part
    require(
        0 <= settings.left < settings.right <= source.width
        and 0 <= settings.top < settings.bottom <= source.height,
        "a part of the source that is not empty",
    )
    cdef Call call = new_call(threads, limits)
    with nogil:
        resize_image(&call.ctx, &settings, &source, &result)
    call.check()


def average_squares(pixels, out, int bits, int factor, bint alpha):
    cdef Image source = strided_image_of(pixels, bits), result = strided_image_of(out, bits, True)
    require_alike(&source, &result, alpha)
    require(1 <= factor <= RESIZE_MAX_FACTOR, "a factor from 1 to 8")
    require(
        result.width == (source.width + factor - 1) // factor
        and result.height == (source.height + factor - 1) // factor,
        "a pixel of the result for each square",
    )
    cdef Call call = new_call()
    with nogil:
        resize_reduce(&call.ctx, &source, factor, alpha, &result)
    call.check()
