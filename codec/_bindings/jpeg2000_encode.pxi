# The encoder of JPEG 2000 codestreams.

cdef extern from "jpeg2000/encode/encode.h" nogil:
    enum:
        JPEG2000_ENCODER_BANDS "JPEG2000_MAX_BANDS"
        JPEG2000_ENCODER_COMPONENTS "JPEG2000_MAX_COMPONENTS"
        JPEG2000_KINDS
        JPEG2000_BINS_PER_OCTAVE
        JPEG2000_LOWEST_OCTAVE
        JPEG2000_SURVEY_BINS

    ctypedef struct Jpeg2000Layout:
        c_bool high_throughput, reversible, is_signed, color_transform, exact_alpha, lists_lengths
        int levels, layers, tile_width, tile_height
        int block_width_log, block_height_log, precinct_log
        int order

    ctypedef struct Jpeg2000Rounding:
        float crowded, alone, rare, along, across, diagonal, carry
        int rounds

    ctypedef struct Jpeg2000Trial:
        float steps[JPEG2000_KINDS][JPEG2000_ENCODER_BANDS]
        float prices[JPEG2000_KINDS][JPEG2000_ENCODER_BANDS]
        Jpeg2000Rounding rounding
        c_bool measure
        float search_slope, least_slope

    ctypedef struct Jpeg2000Encoder:
        pass

    c_bool jpeg2000_layout_is_valid(const Jpeg2000Layout *layout, const Image *image)
    c_bool jpeg2000_trial_is_valid(const Jpeg2000Trial *trial, const Jpeg2000Layout *layout)
    Status jpeg2000_open_encoder(
        Context *ctx, const Image *image, const Jpeg2000Layout *layout, c_bool keep,
        Jpeg2000Encoder **encoder
    )
    Status jpeg2000_survey(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial, uint64_t *counts)
    Status jpeg2000_code(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial)
    Status jpeg2000_trim(Jpeg2000Encoder *encoder, float factor, int64_t least, int64_t most)
    Status jpeg2000_choose_passes(
        Jpeg2000Encoder *encoder, uint64_t budget, const double *shares, uint64_t *size
    )
    Status jpeg2000_write(Jpeg2000Encoder *encoder, Buffer *out)


def jpeg2000_survey_bins():
    """The magnitude, in steps, in the middle of each bin of a survey."""
    return [
        2.0 ** (i // JPEG2000_BINS_PER_OCTAVE + <int> JPEG2000_LOWEST_OCTAVE)
        * (1 + (i % JPEG2000_BINS_PER_OCTAVE + 0.5) / JPEG2000_BINS_PER_OCTAVE)
        for i in range(JPEG2000_SURVEY_BINS)
    ]


cdef class Jpeg2000Blocks:
    """The coded blocks of one image, as jpeg2000/encode/encode.h describes them."""

    cdef Call call
    cdef object pixels  # which the encoder reads
    cdef Jpeg2000Layout layout
    cdef Jpeg2000Encoder *encoder
    cdef bint is_coded, is_busy

    def __cinit__(self, pixels, int bits, dict layout not None, bint keep, int threads):
        self.call, self.pixels, self.layout = new_call(threads), pixels, layout
        cdef Image image = strided_image_of(pixels, bits, False, JPEG2000_ENCODER_COMPONENTS)
        require_packed_rows(&image)
        require(jpeg2000_layout_is_valid(&self.layout, &image), "a layout within its ranges")
        with nogil:
            jpeg2000_open_encoder(&self.call.ctx, &image, &self.layout, keep, &self.encoder)
        self.call.check()

    cdef int begin(self, bint needs_code) except -1:
        """After a failure it stays busy, since its state is then unknown."""
        require(not self.is_busy, "blocks that no other call is using, and none has failed on")
        require(self.is_coded or not needs_code, "blocks that have been coded")
        self.is_busy = True
        return 0

    cdef int end(self) except -1:
        self.call.check()
        self.is_busy = False
        return 0

    cdef int read_trial(self, trial, Jpeg2000Trial *to) except -1:
        cdef const float[:, ::1] steps = trial.steps
        cdef const float[:, ::1] prices = trial.prices
        cdef int bands = 3 * self.layout.levels + 1
        require(
            steps.shape[0] == prices.shape[0] == JPEG2000_KINDS
            and steps.shape[1] == prices.shape[1] == bands,
            "a step and a price for each kind and band",
        )
        memset(to, 0, sizeof(Jpeg2000Trial))
        for kind in range(JPEG2000_KINDS):
            memcpy(to.steps[kind], &steps[kind, 0], bands * sizeof(float))
            memcpy(to.prices[kind], &prices[kind, 0], bands * sizeof(float))
        to.rounding, to.measure = trial.rounding, trial.measure
        to.search_slope, to.least_slope = trial.search_slope, trial.least_slope
        return require(jpeg2000_trial_is_valid(to, &self.layout), "a trial within its ranges")

    def survey(self, trial):
        cdef Jpeg2000Trial checked
        cdef uint64_t counts[JPEG2000_SURVEY_BINS]
        self.read_trial(trial, &checked)
        self.begin(False)
        with nogil:
            jpeg2000_survey(self.encoder, &checked, counts)
        self.end()
        return [counts[i] for i in range(JPEG2000_SURVEY_BINS)]

    def code(self, trial):
        cdef Jpeg2000Trial checked
        self.read_trial(trial, &checked)
        self.begin(False)
        with nogil:
            jpeg2000_code(self.encoder, &checked)
        self.end()
        self.is_coded = True

    def trim(self, float factor, int64_t least, int64_t most):
        require(0 <= factor <= 100 and least <= most, "a factor from 0 to 100, and a range")
        self.begin(True)
        with nogil:
            jpeg2000_trim(self.encoder, factor, least, most)
        self.end()

    def choose_passes(self, uint64_t budget, const double[::1] shares not None):
        cdef uint64_t size = 0
        require(shares.shape[0] == self.layout.layers, "a share for each layer")
        self.begin(True)
        with nogil:
            jpeg2000_choose_passes(self.encoder, budget, &shares[0], &size)
        self.end()
        return size

    def write(self):
        cdef Buffer out
        memset(&out, 0, sizeof(out))
        self.begin(True)
        with nogil:
            jpeg2000_write(self.encoder, &out)
        data = self.call.take_bytes(&out)
        self.end()
        return data
