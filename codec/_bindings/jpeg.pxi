# Reading JPEG.

cdef extern from "jpeg/decode/decode.h" nogil:
    enum:
        JPEG_MAX_COMPONENTS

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

    ctypedef struct JpegParser:
        JpegFrame picture
        JpegColor color
        size_t exif_offset, exif_size
        int restart_interval

    ctypedef struct JpegOutput:
        Image image
        int left, top, scale
        JpegTarget target

    void jpeg_frame_measure(JpegFrame *frame)
    Status jpeg_open(JpegParser *parser, Context *ctx, const uint8_t *data, size_t size)
    c_bool jpeg_output_fits(const JpegFrame *picture, const JpegOutput *output)
    Status core_jpeg_decode "jpeg_decode"(JpegParser *parser, const JpegOutput *output,
                                          bint partial)


cdef extern from "jpeg/decode/frame_decode.h" nogil:
    Status jpeg_read_blocks(JpegParser *parser, JpegFrame *frame)

cdef extern from "jpeg/common/inventory.h" nogil:
    ctypedef struct JpegSegment:
        int marker, size
        size_t offset
        const uint8_t *body

    ctypedef struct JpegSegmentFilter:
        c_bool markers[256]
        const uint8_t *prefix
        size_t prefix_size
        c_bool headers_only

    ctypedef struct JpegListedSegment:
        JpegSegment segment
        size_t end

    ctypedef struct JpegTally:
        uint64_t bytes[256]
        uint64_t scan_bytes, stray_bytes
        size_t end

    Status jpeg_list_segments(Context *ctx, const uint8_t *data, size_t size,
                              const JpegSegmentFilter *filter, size_t most, Buffer *list)
    Status jpeg_copy_metadata(Context *ctx, const uint8_t *data, size_t size,
                              const JpegSegmentFilter *left_out, Buffer *early, Buffer *late)
    Status jpeg_tally_segments(Context *ctx, const uint8_t *data, size_t size, JpegTally *tally)

cdef extern from "jpeg/decode/trace.h" nogil:
    ctypedef struct JpegHuffmanTable:
        uint8_t counts[16]
        uint8_t symbols[256]

    ctypedef struct JpegScanCost:
        c_bool lossless
        int count
        int components[4]
        int64_t bits[4][2]

    ctypedef struct JpegBlockVisit:
        int scan, first, last, high, low, prediction
        c_bool in_end_run
        int16_t before[64]
        int16_t after[64]
        int64_t bit_count
        uint8_t bits[256]
        JpegHuffmanTable tables[2]

    ctypedef struct JpegTrace:
        int component, row, column
        Buffer costs, visits

    Status core_jpeg_trace "jpeg_trace"(JpegParser *parser, JpegTrace *trace)

cdef extern from "base/memory.h" nogil:
    void memory_release(Context *ctx, void *memory)


def jpeg_header(bytes data not None, limits):
    cdef Call call = new_call(1, limits)
    cdef JpegParser parser
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    with nogil:
        jpeg_open(&parser, &call.ctx, start, size)
    call.ctx.warning[0] = 0  # decoding will give it
    call.check()
    cdef JpegFrame *picture = &parser.picture
    exif = data[parser.exif_offset : parser.exif_offset + parser.exif_size]
    return picture.width, picture.height, picture.count, picture.bits, <int> parser.color, exif


cdef JpegSegmentFilter jpeg_filter_of(markers, bytes prefix, bint headers_only) except *:
    """Valid for as long as the caller holds the prefix."""
    cdef JpegSegmentFilter result
    cdef uint8_t marker
    memset(&result, 0, sizeof(result))
    for marker in markers:
        result.markers[marker] = True
    result.prefix, result.prefix_size, result.headers_only = prefix, len(prefix), headers_only
    return result


def jpeg_segments(bytes data not None, markers, bytes prefix not None, bint headers_only,
                  size_t most):
    cdef Call call = new_call()
    cdef JpegSegmentFilter wanted = jpeg_filter_of(markers, prefix, headers_only)
    cdef const uint8_t *start = data
    cdef size_t size = len(data), i
    cdef Buffer found
    cdef JpegListedSegment *listed
    memset(&found, 0, sizeof(found))
    with nogil:
        jpeg_list_segments(&call.ctx, start, size, &wanted, most, &found)
    call.check()
    segments = []
    for i in range(found.size // sizeof(JpegListedSegment)):
        listed = <JpegListedSegment *> found.data + i
        body = listed.segment.body[: listed.segment.size] if listed.segment.body else b""
        segments.append((listed.segment.marker, listed.segment.offset, listed.end, body))
    return segments


def jpeg_tally(bytes data not None):
    cdef Call call = new_call()
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef JpegTally tally
    with nogil:
        jpeg_tally_segments(&call.ctx, start, size, &tally)
    call.check()
    return tally.bytes, tally.scan_bytes, tally.stray_bytes, tally.end


def jpeg_metadata(bytes data not None, left_out_markers, bytes left_out_prefix not None):
    """The application and comment segments, end to end: before the first scan, and after it."""
    cdef Call call = new_call()
    cdef JpegSegmentFilter left_out = jpeg_filter_of(left_out_markers, left_out_prefix, False)
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef Buffer early, late
    memset(&early, 0, sizeof(early))
    memset(&late, 0, sizeof(late))
    with nogil:
        jpeg_copy_metadata(&call.ctx, start, size, &left_out, &early, &late)
    return call.take_bytes(&early), call.take_bytes(&late)


cdef enum:
    # What Python needs for a bytes object besides its content, and for a place in a tuple.
    JPEG_OBJECT_OVERHEAD = 48
    JPEG_PLACE_OVERHEAD = 8
    # Equal segments up to this length share one object. Only a few thousand can differ.
    JPEG_SHARED_LENGTH = 5


def jpeg_split_segments(bytes joined not None, limits):
    """What `jpeg_metadata` gave, as a tuple. The cost of its objects counts against the limits."""
    cdef Call call = new_call(1, limits)
    cdef const uint8_t *start = joined
    cdef size_t size = len(joined), at = 0, length
    cdef dict shared = {}
    segments = []
    while at < size:
        require(size - at >= 4, "whole segments")
        length = 2 + (start[at + 2] << 8 | start[at + 3])
        require(length <= size - at, "whole segments")
        segment = start[at : at + length]
        if length <= JPEG_SHARED_LENGTH:
            segment = shared.setdefault(segment, segment)
        else:
            memory_charge(&call.ctx, JPEG_OBJECT_OVERHEAD)
        memory_charge(&call.ctx, JPEG_PLACE_OVERHEAD)
        call.check()
        segments.append(segment)
        at += length
    return tuple(segments)


def jpeg_decode(bytes data not None, out, int bits, int left, int top, int scale, int target,
                bint partial, limits, int threads):
    cdef Call call = new_call(threads, limits)
    cdef JpegOutput output
    output.image = strided_image_of(out, bits, True)
    output.left, output.top, output.scale, output.target = left, top, scale, <JpegTarget> target
    cdef JpegParser parser
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    cdef bint fits = True
    memory_charge(&call.ctx, out.nbytes)
    with nogil:
        if call.ctx.status == STATUS_OK and jpeg_open(&parser, &call.ctx, start, size) == STATUS_OK:
            fits = jpeg_output_fits(&parser.picture, &output)
            if fits:
                core_jpeg_decode(&parser, &output, partial)
    require(fits, "an output that lies in the picture and has its bits and channels")
    call.check()


cdef bytearray jpeg_take_blocks(Call call, JpegComponent *c):
    """A component's blocks without their padding."""
    cdef size_t row_bytes = 128 * c.blocks_x, y
    memory_charge(&call.ctx, row_bytes * c.blocks_y)
    call.check()
    cdef bytearray blocks = bytearray(row_bytes * c.blocks_y)
    for y in range(<size_t> c.blocks_y):
        memcpy(<char *> blocks + y * row_bytes, c.blocks + 64 * y * c.stride, row_bytes)
    memory_release(&call.ctx, c.blocks)
    return blocks


def jpeg_coefficients(bytes data not None, limits):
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
        components.append((c.id, (c.h, c.v), table, c.blocks_x, jpeg_take_blocks(call, c)))
    progressive = frame.process == JPEG_PROGRESSIVE
    return (frame.width, frame.height, frame.bits, progressive, frame.arithmetic, restart_interval,
            components)


cdef tuple jpeg_visit_fields(JpegBlockVisit *v):
    cdef int kind
    tables = []
    for kind in range(2):
        tables.append((v.tables[kind].counts[:16], v.tables[kind].symbols[:256]))
    return (v.scan, v.first, v.last, v.high, v.low, v.prediction, v.in_end_run, v.before, v.after,
            v.bit_count, v.bits[:sizeof(v.bits)], tables)


cdef list jpeg_cost_fields(JpegScanCost *cost):
    cdef int i
    return [(cost.components[i], cost.lossless, cost.bits[i]) for i in range(cost.count)]


def jpeg_trace(bytes data not None, limits, int component=-1, int row=0, int column=0):
    """The cost of each component in each scan, and what each scan holds of one block."""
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
    for i in range(trace.costs.size // sizeof(JpegScanCost)):
        costs += jpeg_cost_fields(<JpegScanCost *> trace.costs.data + i)
    for i in range(trace.visits.size // sizeof(JpegBlockVisit)):
        visits.append(jpeg_visit_fields(<JpegBlockVisit *> trace.visits.data + i))
    return costs, visits
