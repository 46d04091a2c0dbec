# The inner loops of the readers of PNG, GIF, BMP, PNM and WebP. Files come as bytes, which no other
# thread can change, and their parts go back as views.

cdef extern from "raster/span.h" nogil:
    ctypedef struct RasterBytes:
        const uint8_t *data
        size_t size

    ctypedef struct RasterSpan:
        size_t start, end

cdef extern from "raster/png.h" nogil:
    ctypedef enum PngEnding:
        PNG_CUT
        PNG_BAD_CHECKSUM
        PNG_UNKNOWN_CRITICAL

    ctypedef struct PngCursor:
        size_t chunk, taken

    PngEnding png_check_chunks(RasterBytes file, size_t *stop)
    RasterSpan png_find_last(RasterBytes file, RasterBytes prefix)
    size_t png_gather(
        RasterBytes file, const uint8_t *type, PngCursor *cursor, uint8_t *out, size_t capacity
    )
    c_bool png_unfilter(
        uint8_t *rows, size_t count, size_t row_bytes, int pixel_bytes, const uint8_t *above
    )

cdef extern from "raster/gif.h" nogil:
    ctypedef struct GifPreamble:
        size_t descriptor
        int transparent, disposal

    ctypedef struct GifPictures:
        size_t count
        int loop

    GifPreamble gif_read_preamble(RasterBytes file, size_t at)
    GifPictures gif_survey(RasterBytes file, size_t at, uint16_t *delays, size_t capacity)
    size_t gif_skip_sub_blocks(RasterBytes file, size_t at)
    size_t gif_join_sub_blocks(RasterBytes blocks, uint8_t *out)

cdef extern from "raster/bmp.h" nogil:
    c_bool bmp_expand_runs(
        RasterBytes runs, int depth, uint8_t *indices, size_t width, size_t height
    )

cdef extern from "raster/pnm.h" nogil:
    size_t pnm_read_numbers(
        RasterBytes file, size_t *at, c_bool single_digits, uint32_t *numbers, size_t count
    )
    size_t pnm_skip_pictures(RasterBytes file, size_t *at, size_t most)

cdef extern from "raster/riff.h" nogil:
    RasterSpan riff_find(RasterBytes file, size_t at, const uint8_t *type)
    size_t riff_gather_heads(
        RasterBytes file, size_t at, const uint8_t *type, size_t head_bytes, uint8_t *heads,
        size_t capacity,
    )

cdef extern from "raster/indexed.h" nogil:
    enum:
        RASTER_TABLE_ENTRIES

    int raster_look_up(
        const uint8_t *packed, size_t count, int depth, const uint8_t *table, int channels,
        uint8_t *out, Py_ssize_t stride,
    )


cdef RasterBytes raster_bytes(bytes data, size_t start=0, size_t end=<size_t> -1) except *:
    """`data[start:end]`, without a copy."""
    end = min(end, <size_t> len(data))
    start = min(start, end)
    return RasterBytes(<const uint8_t *> PyBytes_AS_STRING(data) + start, end - start)


cdef object raster_view(bytes data, RasterSpan span):
    return memoryview(data)[span.start : span.end] if span.start else None


def png_survey(bytes data not None):
    """Where the whole chunks before IEND stop, and whether the file is cut."""
    cdef RasterBytes file = raster_bytes(data)
    cdef size_t stop
    cdef PngEnding ending
    with nogil:
        ending = png_check_chunks(file, &stop)
    if ending == PNG_BAD_CHECKSUM:
        raise DecodeError(f"damaged PNG: the chunk at byte {stop} has a wrong checksum")
    if ending == PNG_UNKNOWN_CRITICAL:
        kind = data[stop + 4 : stop + 8].decode("latin-1")
        raise DecodeError(f"the PNG has a critical chunk {kind!r}, at byte {stop}, that is unknown")
    return stop, ending == PNG_CUT


def png_last_chunk(bytes data not None, size_t end, bytes prefix not None):
    cdef RasterBytes file = raster_bytes(data, 0, end), wanted = raster_bytes(prefix)
    cdef RasterSpan body
    with nogil:
        body = png_find_last(file, wanted)
    return raster_view(data, body)


def png_next_piece(bytes data not None, size_t end, bytes kind not None, cursor, size_t capacity):
    """Up to `capacity` more bytes of the chunks of one kind, and the cursor after them."""
    require(len(kind) == 4, "a chunk type of four bytes")
    cdef RasterBytes file = raster_bytes(data, 0, end), type = raster_bytes(kind)
    cdef PngCursor at = PngCursor(cursor[0], cursor[1])
    cdef size_t size = min(capacity, file.size)
    cdef bytes piece = PyBytes_FromStringAndSize(NULL, size)
    cdef uint8_t *out = <uint8_t *> PyBytes_AS_STRING(piece)
    with nogil:
        size = png_gather(file, type.data, &at, out, size)
    return piece[:size], (at.chunk, at.taken)


def png_unfilter_rows(
    uint8_t[:, ::1] rows not None, int pixel_bytes, const uint8_t[::1] above not None
):
    require(pixel_bytes in (1, 2, 3, 4, 6, 8), "a size of pixel that PNG has")
    require(rows.shape[1] == 1 + above.shape[0], "a filter type before each row")
    require(above.shape[0] % pixel_bytes == 0, "rows of whole pixels")
    cdef bint known
    with nogil:
        known = png_unfilter(&rows[0, 0], rows.shape[0], above.shape[0], pixel_bytes, &above[0])
    if not known:
        raise DecodeError("damaged PNG: a row has an unknown filter")


def gif_preamble(bytes data not None, size_t at):
    """The next picture's offset, and its transparent index."""
    cdef RasterBytes file = raster_bytes(data)
    cdef GifPreamble found
    with nogil:
        found = gif_read_preamble(file, at)
    return found.descriptor or None, None if found.transparent < 0 else found.transparent


def gif_disposal(bytes data not None, size_t at):
    """That of the next picture."""
    return gif_read_preamble(raster_bytes(data), at).disposal


def gif_delays(bytes data not None, size_t at):
    """The delay of each picture from `at` on, as 16-bit numbers, and the loop count."""
    cdef RasterBytes file = raster_bytes(data)
    cdef GifPictures found
    with nogil:
        found = gif_survey(file, at, NULL, 0)
    cdef bytes delays = PyBytes_FromStringAndSize(NULL, found.count * sizeof(uint16_t))
    cdef uint16_t *out = <uint16_t *> PyBytes_AS_STRING(delays)
    with nogil:
        gif_survey(file, at, out, found.count)
    return delays, None if found.loop < 0 else found.loop


def gif_end_of_sub_blocks(bytes data not None, size_t at):
    cdef RasterBytes file = raster_bytes(data)
    with nogil:
        at = gif_skip_sub_blocks(file, at)
    return at


def gif_joined_sub_blocks(bytes blocks not None):
    cdef bytes joined = PyBytes_FromStringAndSize(NULL, len(blocks))
    return joined[: gif_join_sub_blocks(raster_bytes(blocks), <uint8_t *> PyBytes_AS_STRING(joined))]


def bmp_runs(bytes data not None, size_t at, int depth, uint8_t[:, ::1] indices not None):
    """Returns whether the picture is complete."""
    require(depth in (4, 8), "runs of 4 or 8 bits")
    cdef RasterBytes runs = raster_bytes(data, at)
    cdef bint complete
    with nogil:
        complete = bmp_expand_runs(runs, depth, &indices[0, 0], indices.shape[1], indices.shape[0])
    return complete


def pnm_numbers(bytes data not None, size_t at, bint single_digits, uint32_t[::1] out not None):
    """Returns how many numbers were read, and where they end."""
    cdef RasterBytes file = raster_bytes(data)
    cdef size_t count
    with nogil:
        count = pnm_read_numbers(file, &at, single_digits, &out[0], out.shape[0])
    return count, at


def pnm_later_picture(bytes data not None, size_t at, size_t most):
    """How many pictures, up to `most`, follow the one at `at`, and where the last starts."""
    cdef RasterBytes file = raster_bytes(data)
    cdef size_t count
    with nogil:
        count = pnm_skip_pictures(file, &at, most)
    return count, at


def riff_chunk(bytes data not None, size_t start, size_t end, bytes kind not None):
    """The slice with the body of the first such chunk in `data[start:end]`."""
    require(len(kind) == 4, "a chunk type of four bytes")
    cdef RasterBytes file = raster_bytes(data, 0, end), type = raster_bytes(kind)
    cdef RasterSpan body
    with nogil:
        body = riff_find(file, start, type.data)
    return slice(body.start, body.end) if body.start else None


def riff_chunk_heads(
    bytes data not None, size_t start, size_t end, bytes kind not None, size_t head_bytes
):
    """The first `head_bytes` of each such chunk that has as many, joined."""
    require(len(kind) == 4, "a chunk type of four bytes")
    cdef RasterBytes file = raster_bytes(data, 0, end), type = raster_bytes(kind)
    cdef size_t count
    with nogil:
        count = riff_gather_heads(file, start, type.data, head_bytes, NULL, 0)
    cdef bytes heads = PyBytes_FromStringAndSize(NULL, count * head_bytes)  # less than the file
    cdef uint8_t *out = <uint8_t *> PyBytes_AS_STRING(heads)
    with nogil:
        riff_gather_heads(file, start, type.data, head_bytes, out, count)
    return heads


def look_up_indices(
    const uint8_t[:, :] packed not None,
    int depth,
    const uint8_t[:, ::1] table not None,
    uint8_t[:, :, :] out not None,
):
    """Fill `out` with the table's entries for rows of packed indices. Returns the largest index."""
    cdef Py_ssize_t y, width = out.shape[1]
    cdef int largest = 0, in_row, channels = table.shape[1]
    require(depth in (1, 2, 4, 8), "indices of 1, 2, 4 or 8 bits")
    require(table.shape[0] == RASTER_TABLE_ENTRIES, "a table entry for every byte")
    require(1 <= out.shape[2] <= 4 and out.shape[2] == table.shape[1], "a table of whole pixels")
    require(channels == 1 or out.strides[2] == 1, "a pixel's samples side by side")
    require(packed.shape[1] == 1 or packed.strides[1] == 1, "a row's indices side by side")
    require(packed.shape[0] == out.shape[0], "a row of indices for each row of pixels")
    require(width <= packed.shape[1] * (8 // depth), "an index for each pixel")
    with nogil:
        for y in range(out.shape[0]):
            in_row = raster_look_up(
                &packed[y, 0], width, depth, &table[0, 0], channels, &out[y, 0, 0], out.strides[1]
            )
            largest = max(largest, in_row)
    return largest
