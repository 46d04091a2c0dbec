# Entropy coding of whole arrays.

cdef extern from "entropy/array.h" nogil:
    ctypedef enum ArrayMethod:
        ARRAY_METHODS

    ctypedef struct ArrayRanks:
        uint64_t *alphabet
        uint64_t *counts
        uint32_t *ranks
        size_t alphabet_size, length

    Status array_encode(Context *ctx, ArrayMethod method, const ArrayRanks *array, int max_length,
                        Buffer *out)
    Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size,
                        void *out, size_t length, int item_size)


cdef ArrayMethod array_method(int number) except *:
    require(0 <= number < ARRAY_METHODS, "a known method of entropy coding")
    return <ArrayMethod> number


def encode_array(int method_number, uint64_t[::1] alphabet not None, uint64_t[::1] counts not None,
                 uint32_t[::1] ranks not None, int max_length):
    """The arrays are the package's own, so no other thread changes them."""
    cdef ArrayMethod method = array_method(method_number)
    cdef Py_ssize_t size = alphabet.shape[0]
    require(size <= ranks.shape[0], "no more values than symbols")
    require(counts.shape[0] == size and counts.base.all(), "a count above 0 for each value")
    require(ranks.shape[0] == 0 or ranks.base.max() < size, "ranks inside the alphabet")
    cdef Call call = new_call()
    cdef ArrayRanks array = ArrayRanks(&alphabet[0], &counts[0], &ranks[0], size, ranks.shape[0])
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    with nogil:
        array_encode(&call.ctx, method, &array, max_length, &out)
    return call.take_bytes(&out)


def decode_array(int method_number, const uint8_t[::1] body not None, uint8_t[::1] out not None,
                 int item_size, limits):
    cdef ArrayMethod method = array_method(method_number)
    require(item_size in (1, 2, 4, 8), "values of 1, 2, 4 or 8 bytes")
    require(out.shape[0] % item_size == 0, "room for whole values")
    cdef Call call = new_call(1, limits)
    if memory_charge(&call.ctx, out.shape[0]) == STATUS_OK:
        with nogil:
            array_decode(
                &call.ctx, method, &body[0], body.shape[0], &out[0], out.shape[0] // item_size,
                item_size,
            )
    call.check()
