# Reading JPEG.

cdef extern from "jpeg/decode.h" nogil:
    enum:
        END_OF_DATA
        MARKER_EOI
        MARKER_SOS

    ctypedef enum JpegProcess:
        JPEG_BASELINE
        JPEG_PROGRESSIVE
        JPEG_LOSSLESS

    ctypedef enum JpegColor:
        JPEG_GREY

    ctypedef enum JpegTarget:
        JPEG_TO_COMPONENTS

    ctypedef struct JpegComponent:
        int id, h, v
        uint16_t quant[64]
        int width, height, blocks_x, blocks_y, stride
        int16_t *blocks

    ctypedef struct JpegFrame:
        JpegProcess process
        c_bool arithmetic, differential
        int bits, width, height, count
        JpegComponent components[4]

    ctypedef struct JpegSegment:
        int marker, size
        size_t offset
        const uint8_t *body

    ctypedef struct JpegStream:
        Context *ctx
        const uint8_t *data
        size_t size, at

    ctypedef struct JpegParser:
        JpegFrame picture
        JpegColor color
        size_t exif_offset, exif_size
        int restart_interval

    ctypedef struct JpegOutput:
        Image image
        int left, top, scale
        JpegTarget target

    void frame_measure(JpegFrame *frame)
    Status stream_next_segment(JpegStream *stream, JpegSegment *segment)
    void stream_skip_scan(JpegStream *stream)
    Status jpeg_open(JpegParser *parser, Context *ctx, const uint8_t *data, size_t size)
    Status core_jpeg_decode "jpeg_decode"(JpegParser *parser, const JpegOutput *output, bint partial)


cdef extern from "jpeg/frame_decode.h" nogil:
    Status jpeg_read_blocks(JpegParser *parser, JpegFrame *frame)

cdef extern from "jpeg/hierarchy_encode.h" nogil:
    ctypedef struct JpegPyramid:
        JpegFrame frame
        int levels, predictor, restart_interval

    Status jpeg_write_pyramid(Context *ctx, const Image *image, const JpegPyramid *pyramid,
                              Buffer *out)

cdef extern from "jpeg/trace.h" nogil:
    ctypedef struct HuffmanTable:
        uint8_t counts[16]
        uint8_t symbols[256]

    ctypedef struct ScanCost:
        int64_t bits[4][2]

    ctypedef struct BlockVisit:
        int scan, first, last, high, low, prediction
        c_bool in_end_run
        int16_t before[64]
        int16_t after[64]
        int64_t bit_count
        uint8_t bits[256]
        HuffmanTable tables[2]

    ctypedef struct JpegTrace:
        int component, row, column
        Buffer costs, visits

    Status core_jpeg_trace "jpeg_trace"(JpegParser *parser, JpegTrace *trace)

cdef extern from "base/memory.h" nogil:
    void release(Context *ctx, void *memory)


def jpeg_header(bytes data, limits):
    cdef Call call = new_call(1, limits)
    cdef JpegParser parser
    jpeg_open(&parser, &call.ctx, data, len(data))
    call.ctx.warning[0] = 0  # decoding will give it
    call.check()
    cdef JpegFrame *picture = &parser.picture
    exif = data[parser.exif_offset : parser.exif_offset + parser.exif_size]
    return picture.width, picture.height, picture.count, picture.bits, <int> parser.color, exif


def jpeg_segments(bytes data, bint headers_only):
    cdef Call call = new_call()
    cdef JpegStream stream = JpegStream(&call.ctx, data, len(data), 0)
    cdef JpegSegment segment
    segments = []
    while stream_next_segment(&stream, &segment) == STATUS_OK and segment.marker != END_OF_DATA:
        if segment.marker == MARKER_SOS:
            if headers_only:
                break
            stream_skip_scan(&stream)
        body = segment.body[: segment.size] if segment.body else b""
        segments.append((segment.marker, segment.offset, stream.at, body))
        if segment.marker == MARKER_EOI:
            break
    return segments


def jpeg_decode(bytes data, out, int bits, int left, int top, int scale, int target,
                bint partial, limits, int threads):
    cdef Call call = new_call(threads, limits)
    cdef JpegOutput output
    output.image = image_of(out, bits, True)
    output.left, output.top, output.scale, output.target = left, top, scale, <JpegTarget> target
    cdef JpegParser parser
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    charge_memory(&call.ctx, out.nbytes)
    with nogil:
        if call.ctx.status == STATUS_OK and jpeg_open(&parser, &call.ctx, start, size) == STATUS_OK:
            core_jpeg_decode(&parser, &output, partial)
    call.check()


cdef bytearray take_blocks(Call call, JpegComponent *c):
    """A component's blocks without their padding."""
    cdef size_t row_bytes = 128 * c.blocks_x, y
    charge_memory(&call.ctx, row_bytes * c.blocks_y)
    call.check()
    cdef bytearray blocks = bytearray(row_bytes * c.blocks_y)
    for y in range(<size_t> c.blocks_y):
        memcpy(<char *> blocks + y * row_bytes, c.blocks + 64 * y * c.stride, row_bytes)
    release(&call.ctx, c.blocks)
    return blocks


def jpeg_coefficients(bytes data, limits):
    cdef Call call = new_call(1, limits)
    cdef JpegParser parser
    cdef JpegFrame frame
    cdef JpegComponent *c
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef int restart_interval = 0, i
    with nogil:
        if jpeg_open(&parser, &call.ctx, start, size) == STATUS_OK:
            restart_interval = parser.restart_interval
            jpeg_read_blocks(&parser, &frame)
    call.check()
    components = []
    for i in range(frame.count):
        c = &frame.components[i]
        table = bytearray((<char *> c.quant)[:128])
        components.append((c.id, (c.h, c.v), table, c.blocks_x, take_blocks(call, c)))
    progressive = frame.process == JPEG_PROGRESSIVE
    return (frame.width, frame.height, frame.bits, progressive, frame.arithmetic, restart_interval,
            components)


cdef tuple visit_fields(BlockVisit *v):
    cdef int kind
    tables = []
    for kind in range(2):
        tables.append((v.tables[kind].counts[:16], v.tables[kind].symbols[:256]))
    return (v.scan, v.first, v.last, v.high, v.low, v.prediction, v.in_end_run, v.before, v.after,
            v.bit_count, v.bits[:sizeof(v.bits)], tables)


def jpeg_trace(bytes data, limits, int component=-1, int row=0, int column=0):
    """The cost of each scan, and what each scan holds of one block."""
    cdef Call call = new_call(1, limits)
    cdef JpegParser parser
    cdef JpegTrace trace
    cdef const uint8_t *start = data
    cdef size_t size = len(data), i
    memset(&trace, 0, sizeof(trace))
    trace.component, trace.row, trace.column = component, row, column
    with nogil:
        if jpeg_open(&parser, &call.ctx, start, size) == STATUS_OK:
            core_jpeg_trace(&parser, &trace)
    if component >= 0:
        call.ctx.warning[0] = 0  # reading the coefficients has given it
    call.check()
    costs, visits = [], []
    for i in range(trace.costs.size // sizeof(ScanCost)):
        costs.append((<ScanCost *> trace.costs.data)[i].bits)
    for i in range(trace.visits.size // sizeof(BlockVisit)):
        visits.append(visit_fields(<BlockVisit *> trace.visits.data + i))
    return costs, visits


def jpeg_encode_pyramid(pixels, int bits, bytes preamble, bytes ids, bytes tables, sampling,
                        bint progressive, bint arithmetic, int levels, int predictor,
                        int restart_interval, int threads):
    """Without tables, the frames are lossless."""
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits)
    cdef Buffer out
    cdef JpegPyramid pyramid
    cdef JpegFrame *frame = &pyramid.frame
    cdef int i
    memset(&pyramid, 0, sizeof(pyramid))
    memset(&out, 0, sizeof(out))
    pyramid.levels, pyramid.predictor = levels, predictor
    pyramid.restart_interval = restart_interval
    frame.process = JPEG_PROGRESSIVE if progressive else JPEG_BASELINE if tables else JPEG_LOSSLESS
    frame.arithmetic, frame.bits, frame.count = arithmetic, bits, image.channels
    frame.width, frame.height = image.width, image.height
    for i in range(frame.count):
        frame.components[i].id = ids[i]
        frame.components[i].h, frame.components[i].v = (1, 1) if i else sampling
        if tables:
            memcpy(frame.components[i].quant, <const char *> tables + 128 * i, 128)
    frame_measure(frame)
    buffer_append(&call.ctx, &out, <const char *> preamble, len(preamble))
    with nogil:
        if jpeg_write_pyramid(&call.ctx, &image, &pyramid, &out) == STATUS_OK:
            buffer_append(&call.ctx, &out, b"\xff\xd9", 2)
    return call.take_bytes(&out)
