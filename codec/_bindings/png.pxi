# The row filters of PNG, and the deflate streams that its writer takes apart. `above` is the row
# before the first of `rows`.

cdef extern from "png/search.h" nogil:
    ctypedef enum PngFilter:
        PNG_FILTER_COUNT

    enum:
        PNG_MAX_SEARCH_BYTES

    ctypedef struct PngRows:
        const uint8_t *data
        const uint8_t *above
        Py_ssize_t stride
        size_t count, size, pixel_bytes

    ctypedef struct PngFilterKernels:
        void (*filter)(const PngRows *rows, size_t y, PngFilter filter, uint8_t *line) noexcept nogil

    ctypedef struct PngSearch:
        int probes, max_rest, plain_discount

    const PngFilterKernels *png_filter_kernels(Tier tier)
    Status png_search_filters(
        Context *ctx, const PngRows *rows, const PngSearch *search, uint8_t *filters
    )
    Status png_guess_filters(Context *ctx, const PngRows *rows, uint8_t *filters)

cdef extern from "png/recode.h" nogil:
    enum:
        DEFLATE_MAX_BYTES

    ctypedef enum DeflateCare:
        DEFLATE_THOROUGH

    ctypedef struct DeflateParse:
        size_t done

    Status deflate_open(
        Context *ctx, const uint8_t *data, size_t size, size_t first, DeflateParse *parse
    )
    Status deflate_read(
        Context *ctx, const uint8_t *stream, size_t stream_size, size_t start, size_t end,
        DeflateParse *parse,
    )
    void deflate_add_span_bits(const DeflateParse *parse, size_t span_bytes, int64_t *bits)
    Status deflate_write(
        Context *ctx, DeflateParse *parse, c_bool is_last, DeflateCare care, Buffer *out
    )


cdef PngRows png_rows_of(
    const uint8_t[:, ::1] rows, const uint8_t[::1] above, int pixel_bytes
) except *:
    require(rows.shape[0] > 0 and above.shape[0] == rows.shape[1], "rows, and one above them")
    require(1 <= pixel_bytes <= min(8, rows.shape[1]), "a size of pixel that PNG has")
    return PngRows(
        &rows[0, 0], &above[0], rows.strides[0], rows.shape[0], rows.shape[1], pixel_bytes
    )


def png_filtered_lines(
    const uint8_t[:, ::1] rows not None, const uint8_t[::1] above not None, int pixel_bytes,
    bytes filters not None,
):
    """Each row's filter and its differences."""
    cdef PngRows view = png_rows_of(rows, above, pixel_bytes)
    require(len(filters) == rows.shape[0], "a filter for each row")
    cdef const uint8_t *numbers = <const uint8_t *> PyBytes_AS_STRING(filters)
    cdef size_t y
    for y in range(view.count):
        require(numbers[y] < PNG_FILTER_COUNT, "filters from 0 to 4")
    cdef bytes lines = PyBytes_FromStringAndSize(NULL, view.count * (view.size + 1))
    cdef uint8_t *out = <uint8_t *> PyBytes_AS_STRING(lines)
    cdef const PngFilterKernels *kernels = png_filter_kernels(current_tier)
    with nogil:
        for y in range(view.count):
            kernels.filter(&view, y, <PngFilter> numbers[y], out + y * (view.size + 1))
    return lines


def png_searched_filters(
    const uint8_t[:, ::1] rows not None, const uint8_t[::1] above not None, int pixel_bytes,
    int probes, int max_rest, int plain_discount,
):
    cdef Call call = new_call()
    cdef PngRows view = png_rows_of(rows, above, pixel_bytes)
    require(view.count * (view.size + 1) <= PNG_MAX_SEARCH_BYTES, "fewer rows to search")
    require(probes > 0 and max_rest >= 0 and 0 <= plain_discount <= 100, "a possible search")
    cdef PngSearch search = PngSearch(probes, max_rest, plain_discount)
    cdef bytes filters = PyBytes_FromStringAndSize(NULL, view.count)
    cdef uint8_t *out = <uint8_t *> PyBytes_AS_STRING(filters)
    with nogil:
        png_search_filters(&call.ctx, &view, &search, out)
    call.check()
    return filters


def png_guessed_filters(
    const uint8_t[:, ::1] rows not None, const uint8_t[::1] above not None, int pixel_bytes
):
    cdef Call call = new_call()
    cdef PngRows view = png_rows_of(rows, above, pixel_bytes)
    cdef bytes filters = PyBytes_FromStringAndSize(NULL, view.count)
    cdef uint8_t *out = <uint8_t *> PyBytes_AS_STRING(filters)
    with nogil:
        png_guess_filters(&call.ctx, &view, out)
    call.check()
    return filters


cdef int parse_deflated(Call call, bytes data, size_t first, parts, DeflateParse *parse) except -1:
    """`parts` are `(start, end, stream)`, with a bare stream of each `data[start:end]`."""
    cdef size_t start, end, stream_size, size = len(data)
    cdef bytes stream
    cdef const uint8_t *bits
    require(first < size <= DEFLATE_MAX_BYTES, "a deflate stream of fewer bytes, but of some")
    deflate_open(&call.ctx, <const uint8_t *> PyBytes_AS_STRING(data), size, first, parse)
    call.check()
    for start, end, stream in parts:
        require(start <= parse.done < end <= size, "deflate streams that follow one another")
        stream_size, bits = len(stream), <const uint8_t *> PyBytes_AS_STRING(stream)
        with nogil:
            deflate_read(&call.ctx, bits, stream_size, start, end, parse)
        call.check()
    require(parse.done == size, "deflate streams of all the bytes")
    return 0


def deflate_span_bits(bytes data not None, bytes stream, size_t span_bytes, int64_t[::1] bits not None):
    """Add to `bits` what the stream of `data` spends on each span of it."""
    cdef Call call = new_call()
    cdef DeflateParse parse
    parse_deflated(call, data, 0, [(0, len(data), stream)], &parse)
    cdef size_t last = len(data) - 1, spans = bits.shape[0]
    require(span_bytes > 0 and last // span_bytes < spans, "room for each span")
    with nogil:
        deflate_add_span_bits(&parse, span_bytes, &bits[0])


def deflate_recode(bytes data not None, size_t first, parts, bint is_last, int care):
    """One piece of a bare stream, for `data[first:]`. The stream has had the bytes before those."""
    cdef Call call = new_call()
    cdef DeflateParse parse
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    require(0 <= care <= DEFLATE_THOROUGH, "a care from 0 to 2")
    parse_deflated(call, data, first, parts, &parse)
    with nogil:
        deflate_write(&call.ctx, &parse, is_last, <DeflateCare> care, &out)
    return call.take_bytes(&out)
