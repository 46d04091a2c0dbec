# Writing JPEG.

cdef extern from "jpeg/encode_fast.h" nogil:
    Status core_jpeg_encode_fast "jpeg_encode_fast"(
        Context *ctx, const Image *image, JpegFrame *frame, int restart_interval, Buffer *out
    )


def jpeg_encode_fast(pixels, bytes preamble, bytes tables, int h, int v, int restart_interval,
                     int threads):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, 8)
    cdef Buffer out
    cdef JpegFrame frame
    cdef int i
    memset(&frame, 0, sizeof(frame))
    memset(&out, 0, sizeof(out))
    frame.bits, frame.count = 8, image.channels
    frame.width, frame.height = image.width, image.height
    for i in range(frame.count):
        frame.components[i].id = i + 1
        frame.components[i].h = 1 if i else h
        frame.components[i].v = 1 if i else v
        memcpy(frame.components[i].quant, <const char *> tables + 128 * i, 128)
    frame_measure(&frame)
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
