# The lossless coder. Its files are read through cdc.pxi.

cdef extern from "dpcm/dpcm.h" nogil:
    ctypedef enum DpcmEffort:
        DPCM_EFFORTS

    enum:
        DPCM_BOUND_UNIT
        DPCM_FRAME_BEFORE
        DPCM_BAND_BEFORE
        DPCM_REFERENCES

    ctypedef struct DpcmSettings:
        DpcmEffort effort
        int bound, nodata
        c_bool exact_if_smaller, has_nodata, overwrite

    ctypedef struct DpcmReferences:
        Image pictures[DPCM_REFERENCES]

    ctypedef struct DpcmEncoded:
        Buffer payload
        int model
        c_bool uses[DPCM_REFERENCES]

    Status core_dpcm_encode "dpcm_encode"(Context *ctx, const Image *image,
                                          const DpcmReferences *references,
                                          const DpcmSettings *settings, DpcmEncoded *out)


def dpcm_encode(
    pixels,
    int bits,
    int effort,
    double max_error,
    bint exact_if_smaller,
    int threads,
    nodata=None,
    frame_before=None,
    band_before=None,
    bint overwrite=False,
):
    cdef Call call = new_call(threads)
    cdef Image image = image_of(pixels, bits, overwrite)
    require(0 <= effort < <int> DPCM_EFFORTS, "a known effort")
    require(0 <= max_error <= (1 << bits) - 1, "an error bound from 0 to the largest sample")
    require(nodata is None or 0 <= nodata < 1 << bits, "a nodata value that a sample can have")

    cdef DpcmSettings settings
    settings.effort = <DpcmEffort> effort
    settings.bound = <int> (max_error * <int> DPCM_BOUND_UNIT)
    settings.exact_if_smaller = exact_if_smaller
    settings.has_nodata, settings.nodata = nodata is not None, nodata or 0
    settings.overwrite = overwrite

    cdef DpcmReferences references
    memset(&references, 0, sizeof(references))
    if frame_before is not None:
        references.pictures[DPCM_FRAME_BEFORE] = image_of(frame_before, bits)
    if band_before is not None:
        references.pictures[DPCM_BAND_BEFORE] = image_of(band_before, bits)

    cdef DpcmEncoded out
    memset(&out, 0, sizeof(out))
    with nogil:
        core_dpcm_encode(&call.ctx, &image, &references, &settings, &out)
    uses = out.uses[DPCM_FRAME_BEFORE], out.uses[DPCM_BAND_BEFORE]
    return call.take_bytes(&out.payload), out.model, uses
