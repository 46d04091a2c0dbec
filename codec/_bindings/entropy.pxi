# Entropy coding of whole arrays.

cdef extern from "entropy/array.h" nogil:
    ctypedef enum ArrayMethod:
        ARRAY_HUFFMAN

    ctypedef struct RankedArray:
        uint64_t *alphabet
        uint64_t *counts
        uint32_t *ranks
        size_t alphabet_size, length

    Status array_encode(Context *ctx, ArrayMethod method, const RankedArray *array, int max_length,
                        Buffer *out)
    Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size,
                        void *out, size_t length, int item_size)


def encode_array(ArrayMethod method, uint64_t[::1] alphabet, uint64_t[::1] counts,
                 uint32_t[::1] ranks, int max_length):
    cdef Call call = new_call()
    cdef RankedArray array = RankedArray(
        &alphabet[0], &counts[0], &ranks[0], alphabet.shape[0], ranks.shape[0]
    )
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    with nogil:
        array_encode(&call.ctx, method, &array, max_length, &out)
    return call.take_bytes(&out)


def decode_array(ArrayMethod method, const uint8_t[::1] body, uint8_t[::1] out, int item_size,
                 limits):
    cdef Call call = new_call(1, limits)
    if charge_memory(&call.ctx, out.shape[0]) == STATUS_OK:
        with nogil:
            array_decode(
                &call.ctx, method, &body[0], body.shape[0], &out[0], out.shape[0] // item_size,
                item_size,
            )
    call.check()
