# Wavelet transforms.

cdef extern from "dsp/filter_bank.h" nogil:
    ctypedef struct Plane:
        int32_t *data
        int width, height
        Py_ssize_t stride

    ctypedef enum Lifting:
        LIFTING_97
        LIFTING_53

    enum:
        LIFTING_MAX_LEVELS
        FILTER_BANK_MAX_TAPS

    ctypedef struct FilterBank:
        int count
        int32_t low[FILTER_BANK_MAX_TAPS]
        int32_t high[FILTER_BANK_MAX_TAPS]

    ctypedef struct FilterBankKernels:
        Status (*forward)(Context *, Plane *, const FilterBank *, int levels) noexcept nogil
        Status (*inverse)(Context *, Plane *, const FilterBank *, int levels) noexcept nogil

    Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels)
    Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels)
    const FilterBankKernels *filter_bank_kernels(Tier tier)


cdef Plane plane_of(int32_t[:, ::1] samples) except *:
    require(samples is not None and min(samples.shape[0], samples.shape[1]) > 0, "some samples")
    if max(samples.shape[0], samples.shape[1]) > IMAGE_MAX_SIDE:
        raise CodecError("an array cannot have a side of 2**28 samples or more")
    return Plane(&samples[0, 0], samples.shape[1], samples.shape[0], samples.shape[1])


cdef int require_levels(int levels) except -1:
    return require(0 <= levels <= LIFTING_MAX_LEVELS, "a count of levels")


def lift_plane(int32_t[:, ::1] samples, bint reversible, int levels, bint inverse):
    cdef Call call = new_call()
    cdef Plane plane = plane_of(samples)
    cdef Lifting lifting = LIFTING_53 if reversible else LIFTING_97
    require_levels(levels)
    with nogil:
        if inverse:
            dwt_inverse(&call.ctx, &plane, lifting, levels, 0)
        else:
            dwt_forward(&call.ctx, &plane, lifting, levels)
    call.check()


def filter_plane(int32_t[:, ::1] samples, const int32_t[:, ::1] taps, int levels, bint inverse):
    cdef Call call = new_call()
    cdef Plane plane = plane_of(samples)
    cdef const FilterBankKernels *kernels = filter_bank_kernels(current_tier)
    cdef FilterBank bank
    require_levels(levels)
    require(taps is not None and taps.shape[0] == 2, "a low and a high filter")
    require(
        0 < taps.shape[1] <= FILTER_BANK_MAX_TAPS and taps.shape[1] % 2 == 0,
        f"an even number of taps, up to {<int> FILTER_BANK_MAX_TAPS}",
    )
    bank.count = taps.shape[1]
    memcpy(bank.low, &taps[0, 0], bank.count * sizeof(int32_t))
    memcpy(bank.high, &taps[1, 0], bank.count * sizeof(int32_t))
    with nogil:
        (kernels.inverse if inverse else kernels.forward)(&call.ctx, &plane, &bank, levels)
    call.check()
