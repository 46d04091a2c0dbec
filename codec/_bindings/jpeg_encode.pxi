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
