# Block truncation, vector quantisation and fractal coding.

cdef extern from "blocks/blocks.h" nogil:
    ctypedef enum BlockMethod:
        BLOCKS_BTC

    enum: SPENT_KINDS

    ctypedef struct BlockSettings:
        BlockMethod method
        int lowest, highest, effort, codebook_size
        float masking

    ctypedef struct BlockRate:
        float step, price, share

    ctypedef struct BlockSource:
        pass

    Status blocks_prepare(Context *ctx, const BlockSettings *settings, const Image *image,
                          BlockSource **prepared)
    Status blocks_encode(Context *ctx, const BlockSource *source, BlockRate rate, Buffer *out)
    Status blocks_decode(Context *ctx, BlockMethod method, const uint8_t *data, size_t size,
                         const Image *image, uint64_t *spent)

_BLOCK_METHODS = ("btc", "vq", "fractal")


cdef class BlockAnalysis:
    """An image, and the work on it that serves every rate."""

    cdef Call owner
    cdef object pixels
    cdef BlockSource *source

    def __init__(self, str format, pixels, int bits, int lowest, int highest, int effort,
                 int codebook_size, float masking, int threads):
        cdef BlockSettings settings = BlockSettings(
            _BLOCK_METHODS.index(format), lowest, highest, effort, codebook_size, masking
        )
        cdef Image image = image_of(pixels, bits)
        self.owner, self.pixels = new_call(threads), pixels
        with nogil:
            blocks_prepare(&self.owner.ctx, &settings, &image, &self.source)
        self.owner.check()

    def encode(self, float step, float price, float share):
        cdef BlockRate rate = BlockRate(step, price, share)
        cdef Call call = new_call()
        cdef Buffer out
        memset(&out, 0, sizeof(out))
        with nogil:
            blocks_encode(&call.ctx, self.source, rate, &out)
        return call.take_bytes(&out)


def decode_blocks(str format, const uint8_t[::1] payload, out, int bits, limits):
    cdef Call call = new_call(1, limits)
    cdef BlockMethod method = _BLOCK_METHODS.index(format)
    cdef Image image = image_of(out, bits, True)
    cdef uint64_t spent[SPENT_KINDS]
    if charge_memory(&call.ctx, out.nbytes) == STATUS_OK:
        with nogil:
            blocks_decode(&call.ctx, method, &payload[0], payload.shape[0], &image, spent)
    call.check()
    return [spent[kind] for kind in range(<int> SPENT_KINDS)]
