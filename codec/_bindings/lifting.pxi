# Wavelet transforms.

cdef extern from "dsp/filter_bank.h" nogil:
    ctypedef struct Plane:
        int32_t *data
        int width, height
        Py_ssize_t stride

    ctypedef enum Lifting:
        LIFTING_97
        LIFTING_53

    enum: MAX_TAPS

    ctypedef struct FilterBank:
        int count
        int32_t low[MAX_TAPS]
        int32_t high[MAX_TAPS]

    ctypedef struct FilterBankKernels:
        Status (*forward)(Context *, Plane *, const FilterBank *, int levels) noexcept nogil
        Status (*inverse)(Context *, Plane *, const FilterBank *, int levels) noexcept nogil

    Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels)
    Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels)
    const FilterBankKernels *filter_bank_kernels(Tier tier)


cdef Plane plane_of(int32_t[:, ::1] samples) except *:
    if max(samples.shape[0], samples.shape[1]) >= 1 << 28:
        raise CodecError("an array cannot have a side of 2**28 samples or more")
    return Plane(&samples[0, 0], samples.shape[1], samples.shape[0], samples.shape[1])


def lift_plane(int32_t[:, ::1] samples, bint reversible, int levels, bint inverse):
    cdef Call call = new_call()
    cdef Plane plane = plane_of(samples)
    cdef Lifting lifting = LIFTING_53 if reversible else LIFTING_97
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
    bank.count = min(taps.shape[1], <int> MAX_TAPS)
    memcpy(bank.low, &taps[0, 0], 4 * bank.count)
    memcpy(bank.high, &taps[1, 0], 4 * bank.count)
    with nogil:
        (kernels.inverse if inverse else kernels.forward)(&call.ctx, &plane, &bank, levels)
    call.check()
