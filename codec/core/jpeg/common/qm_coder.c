#include "jpeg/common/qm_coder.h"

/* Table D.3: Qe, the next row after the less and the more probable symbol, and whether the former
 * swaps the two. */
#define ROW(qe, less, more, swap)                                                                  \
    {qe, 2 * more, 2 * less + swap}, { qe, 2 * more + 1, 2 * less + 1 - swap }

/* clang-format off */
const JpegQmTransition JPEG_QM_TRANSITIONS[2 * JPEG_QM_ROWS] = {
    ROW(0x5A1D,   1,   1, 1), ROW(0x2586,  14,   2, 0), ROW(0x1114,  16,   3, 0),
    ROW(0x080B,  18,   4, 0), ROW(0x03D8,  20,   5, 0), ROW(0x01DA,  23,   6, 0),
    ROW(0x00E5,  25,   7, 0), ROW(0x006F,  28,   8, 0), ROW(0x0036,  30,   9, 0),
    ROW(0x001A,  33,  10, 0), ROW(0x000D,  35,  11, 0), ROW(0x0006,   9,  12, 0),
    ROW(0x0003,  10,  13, 0), ROW(0x0001,  12,  13, 0), ROW(0x5A7F,  15,  15, 1),
    ROW(0x3F25,  36,  16, 0), ROW(0x2CF2,  38,  17, 0), ROW(0x207C,  39,  18, 0),
    ROW(0x17B9,  40,  19, 0), ROW(0x1182,  42,  20, 0), ROW(0x0CEF,  43,  21, 0),
    ROW(0x09A1,  45,  22, 0), ROW(0x072F,  46,  23, 0), ROW(0x055C,  48,  24, 0),
    ROW(0x0406,  49,  25, 0), ROW(0x0303,  51,  26, 0), ROW(0x0240,  52,  27, 0),
    ROW(0x01B1,  54,  28, 0), ROW(0x0144,  56,  29, 0), ROW(0x00F5,  57,  30, 0),
    ROW(0x00B7,  59,  31, 0), ROW(0x008A,  60,  32, 0), ROW(0x0068,  62,  33, 0),
    ROW(0x004E,  63,  34, 0), ROW(0x003B,  32,  35, 0), ROW(0x002C,  33,   9, 0),
    ROW(0x5AE1,  37,  37, 1), ROW(0x484C,  64,  38, 0), ROW(0x3A0D,  65,  39, 0),
    ROW(0x2EF1,  67,  40, 0), ROW(0x261F,  68,  41, 0), ROW(0x1F33,  69,  42, 0),
    ROW(0x19A8,  70,  43, 0), ROW(0x1518,  72,  44, 0), ROW(0x1177,  73,  45, 0),
    ROW(0x0E74,  74,  46, 0), ROW(0x0BFB,  75,  47, 0), ROW(0x09F8,  77,  48, 0),
    ROW(0x0861,  78,  49, 0), ROW(0x0706,  79,  50, 0), ROW(0x05CD,  48,  51, 0),
    ROW(0x04DE,  50,  52, 0), ROW(0x040F,  50,  53, 0), ROW(0x0363,  51,  54, 0),
    ROW(0x02D4,  52,  55, 0), ROW(0x025C,  53,  56, 0), ROW(0x01F8,  54,  57, 0),
    ROW(0x01A4,  55,  58, 0), ROW(0x0160,  56,  59, 0), ROW(0x0125,  57,  60, 0),
    ROW(0x00F6,  58,  61, 0), ROW(0x00CB,  59,  62, 0), ROW(0x00AB,  61,  63, 0),
    ROW(0x008F,  61,  32, 0), ROW(0x5B12,  65,  65, 1), ROW(0x4D04,  80,  66, 0),
    ROW(0x412C,  81,  67, 0), ROW(0x37D8,  82,  68, 0), ROW(0x2FE8,  83,  69, 0),
    ROW(0x293C,  84,  70, 0), ROW(0x2379,  86,  71, 0), ROW(0x1EDF,  87,  72, 0),
    ROW(0x1AA9,  87,  73, 0), ROW(0x174E,  72,  74, 0), ROW(0x1424,  72,  75, 0),
    ROW(0x119C,  74,  76, 0), ROW(0x0F6B,  74,  77, 0), ROW(0x0D51,  75,  78, 0),
    ROW(0x0BB6,  77,  79, 0), ROW(0x0A40,  77,  48, 0), ROW(0x5832,  80,  81, 1),
    ROW(0x4D1C,  88,  82, 0), ROW(0x438E,  89,  83, 0), ROW(0x3BDD,  90,  84, 0),
    ROW(0x34EE,  91,  85, 0), ROW(0x2EAE,  92,  86, 0), ROW(0x299A,  93,  87, 0),
    ROW(0x2516,  86,  71, 0), ROW(0x5570,  88,  89, 1), ROW(0x4CA9,  95,  90, 0),
    ROW(0x44D9,  96,  91, 0), ROW(0x3E22,  97,  92, 0), ROW(0x3824,  99,  93, 0),
    ROW(0x32B4,  99,  94, 0), ROW(0x2E17,  93,  86, 0), ROW(0x56A8,  95,  96, 1),
    ROW(0x4F46, 101,  97, 0), ROW(0x47E5, 102,  98, 0), ROW(0x41CF, 103,  99, 0),
    ROW(0x3C3D, 104, 100, 0), ROW(0x375E,  99,  93, 0), ROW(0x5231, 105, 102, 0),
    ROW(0x4C0F, 106, 103, 0), ROW(0x4639, 107, 104, 0), ROW(0x415E, 103,  99, 0),
    ROW(0x5627, 105, 106, 1), ROW(0x50E7, 108, 107, 0), ROW(0x4B85, 109, 103, 0),
    ROW(0x5597, 110, 109, 0), ROW(0x504F, 111, 107, 0), ROW(0x5A10, 110, 111, 1),
    ROW(0x5522, 112, 109, 0), ROW(0x59EB, 112, 111, 1),
};
/* clang-format on */

enum {
    /* A value is at most 34 decisions of at most 15 bits. */
    MAX_VALUE_BYTES = 64,
    /* The most zero bytes that a writer can have dropped: by chance, and in a flat picture. */
    CHANCE_ZEROS = 8,
    FLAT_ZEROS = 8192,
};

/* Zeros stand in for whatever lies beyond the next marker (D.2.6). */
static int next_byte(JpegQmCoder *q) {
    JpegStream *stream = q->stream;
    const uint8_t *at = stream->data + stream->at;
    size_t left = stream->size - stream->at;
    bool stuffed = left >= 2 && at[0] == 0xFF && at[1] == 0;
    if (!left || (at[0] == 0xFF && !stuffed)) {
        q->zeros_read++;
        return 0;
    }
    stream->at += 1 + stuffed;
    q->bytes_read++;
    return at[0];
}

void jpeg_qm_read_bytes(JpegQmCoder *q) {
    for (; q->spare < 0; q->spare += 8) q->code = q->code << 8 | (unsigned)next_byte(q);
}

void jpeg_qm_start_reading(JpegQmCoder *q, JpegStream *stream) {
    *q = (JpegQmCoder){.interval = JPEG_QM_WHOLE, .spare = -JPEG_QM_BITS, .stream = stream};
    jpeg_qm_read_bytes(q);
}

/* Writers drop final zero bytes (D.1.8), so reading past a marker is normal. But a code ends in
 * more than a few only where a flat picture keeps to the bottom of every interval, which leaves the
 * register empty and costs a bit for some 30,000 decisions. */
bool jpeg_qm_ran_dry(const JpegQmCoder *q, bool flat) {
    if (LIKELY(!q->zeros_read)) return false;
    bool at_marker = q->stream->size - q->stream->at >= JPEG_MARKER_BYTES;
    if (!at_marker) return true;
    if (q->code) return q->zeros_read > CHANCE_ZEROS;
    return !flat && q->zeros_read > FLAT_ZEROS;
}

void jpeg_qm_start_writing(JpegQmCoder *q, Context *ctx) {
    *q = (JpegQmCoder){.interval = JPEG_QM_WHOLE, .writer = {.ctx = ctx}};
}

Status jpeg_qm_reserve(JpegQmCoder *q, size_t values) {
    return jpeg_scan_writer_reserve(&q->writer, values * MAX_VALUE_BYTES);
}

/* Adds one to the number that ends just before `end`. The code stays below the first interval's
 * top, so some byte of the segment takes the carry. */
static void carry(uint8_t *end) {
    uint8_t *at = end - 1;
    for (; *at == 0xFF; at--) *at = 0;
    *at += 1;
}

/* The bytes are stuffed only when the segment ends, so a carry can simply run back through them. */
void jpeg_qm_write_bytes(JpegQmCoder *q) {
    for (; q->spare >= 8; q->spare -= 8) {
        int below = JPEG_QM_BITS + q->spare - 8;
        uint64_t top = q->code >> below;
        q->code -= top << below;
        uint8_t *at = q->writer.bits.at++;
        *at = (uint8_t)top;
        if (top > 0xFF) carry(at);
    }
}

Status jpeg_qm_finish(JpegQmCoder *q, bool restart, Buffer *out) {
    JpegScanWriter *writer = &q->writer;
    TRY(jpeg_qm_reserve(q, 1));
    /* Figure D.14: the number in the interval that ends in the most zeros, which are left out. */
    uint64_t roundest = (q->code + q->interval - 1) & ~(uint64_t)(JPEG_QM_WHOLE - 1);
    if (roundest < q->code) roundest += JPEG_QM_HALF;
    q->code = roundest << 8;
    q->spare += 8;
    jpeg_qm_write_bytes(q);
    while (writer->bits.at > writer->raw.data && !writer->bits.at[-1]) writer->bits.at--;

    writer->out = out;
    TRY(restart ? jpeg_scan_writer_restart(writer) : jpeg_scan_writer_finish(writer));
    writer->out = NULL;
    if (!restart) memory_release(writer->ctx, writer->raw.data);
    q->interval = JPEG_QM_WHOLE;
    q->code = 0;
    q->spare = 0;
    return STATUS_OK;
}
