# GIF's LZW.

cdef extern from "entropy/lzw.h" nogil:
    ctypedef struct LzwFormat:
        int symbol_bits, code_bits

    Status lzw_encode(Context *ctx, LzwFormat format, const void *symbols, size_t count, Buffer *out)
    Status lzw_encode_lossy(
        Context *ctx, LzwFormat format, const uint8_t *symbols, size_t count,
        const uint16_t *costs, Buffer *out,
    )


def gif_lzw(const uint8_t[::1] indices, int bits, const uint16_t[:, ::1] costs=None):
    cdef Call call = new_call()
    cdef LzwFormat format = LzwFormat(bits, 12)
    cdef Buffer out
    memset(&out, 0, sizeof(out))
    with nogil:
        if costs is None:
            lzw_encode(&call.ctx, format, &indices[0], indices.shape[0], &out)
        else:
            lzw_encode_lossy(&call.ctx, format, &indices[0], indices.shape[0], &costs[0, 0], &out)
    return call.take_bytes(&out)
