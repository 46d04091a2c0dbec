# The .cdc container, and through it the decoders of all our own coders.

from cpython.buffer cimport PyBuffer_FillInfo

cdef extern from "cdc/coders.h" nogil:
    enum:
        CDC_MAX_PARTS

    ctypedef struct CdcBytes:
        const uint8_t *data
        size_t size

    ctypedef struct CdcStream

    ctypedef struct CdcCoder:
        const char *name
        uint8_t id
        int models
        c_bool crops
        Status (*list_stripes)(Context *ctx, const CdcStream *stream, Buffer *offsets) noexcept nogil

    ctypedef struct CdcPayload "Payload":
        const uint8_t *data
        size_t size

    ctypedef struct CdcStream:
        const CdcCoder *coder
        int model
        Image shape
        CdcPayload payload

    ctypedef struct CdcRequest:
        int halvings, left, top
        Image out

    ctypedef struct CdcBudget:
        int count
        const char *names[CDC_MAX_PARTS]
        int64_t bits[CDC_MAX_PARTS]

    const CdcCoder *CDC_CODERS
    const CdcCoder *cdc_coder_named(const char *name)

cdef extern from "cdc/layout.h" nogil:
    enum:
        CDC_MAX_BANDS

cdef extern from "cdc/decode.h" nogil:
    ctypedef struct CdcRecord:
        int tag
        CdcBytes bytes

    ctypedef struct CdcLayer:
        int model
        c_bool is_between
        uint64_t size

    ctypedef struct CdcGroup:
        CdcLayer *layers

    ctypedef struct CoreCdcFile "CdcFile":
        int version, record_count, max_halvings
        const CdcCoder *coder
        Image shape
        c_bool has_bands, is_signed, checked
        CdcBytes parameters
        CdcRecord *records
        int64_t frames
        CdcGroup group

    Status cdc_open(Context *ctx, const Source *source, CoreCdcFile *file)
    Status cdc_check(Context *ctx, CoreCdcFile *file, int64_t frame, c_bool partial)
    Status cdc_decode(Context *ctx, CoreCdcFile *file, int64_t frame, const CdcRequest *request)
    Status cdc_count_bits(Context *ctx, CoreCdcFile *file, CdcBudget *budget)

cdef extern from "cdc/groups.h" nogil:
    Status cdc_use_group_of(Context *ctx, CoreCdcFile *file, int64_t frame)
    int cdc_layers_per_frame(const CoreCdcFile *file)
    const CdcLayer *cdc_layers_of(const CoreCdcFile *file, int64_t frame)
    int64_t cdc_keyframe_of(const CoreCdcFile *file, int64_t frame)


def cdc_coders():
    cdef const CdcCoder *coder = CDC_CODERS
    models = {}
    while coder.name != NULL:
        models[coder.name.decode()] = coder.models
        coder += 1
    return models


cdef const CdcCoder *cdc_known_coder(str format) except NULL:
    cdef const CdcCoder *coder = cdc_coder_named(format.encode())
    require(coder != NULL, "a known coder")
    return coder


def cdc_coder_id(str format not None):
    return cdc_known_coder(format).id


def cdc_stripes(str format not None, int model, pixels, int bits, bytes payload not None):
    cdef CdcStream stream
    cdef Buffer offsets
    memset(&stream, 0, sizeof(stream))
    memset(&offsets, 0, sizeof(offsets))
    stream.coder, stream.model = cdc_known_coder(format), model
    require(0 <= model < stream.coder.models, "a known model")
    stream.shape = strided_image_of(pixels, bits)
    stream.payload.data, stream.payload.size = payload, len(payload)
    cdef Call call = new_call()
    if stream.coder.list_stripes != NULL:
        stream.coder.list_stripes(&call.ctx, &stream, &offsets)
    return memoryview(call.take_bytes(&offsets)).cast("N").tolist()


cdef class CdcLoan:
    """Lends some bytes of an open file to a memoryview, and keeps the file alive meanwhile."""

    cdef CdcBytes lent
    cdef object file

    def __getbuffer__(self, Py_buffer *buffer, int flags):
        PyBuffer_FillInfo(buffer, self, <void *> self.lent.data, self.lent.size, True, flags)


cdef object cdc_view_of(CdcBytes part, object file):
    cdef CdcLoan loan = CdcLoan()
    loan.lent, loan.file = part, file
    return memoryview(loan if part.size else b"")


cdef class CdcFile(OpenFile):
    """A file whose header has been read and checked. After one error, every call raises."""

    cdef CoreCdcFile file
    cdef readonly str format
    cdef readonly int version, model, width, height, channels, bits
    cdef readonly bint has_bands, is_signed, crops
    cdef readonly int64_t frames

    def __cinit__(self, data, limits):
        cdef Source source = self.open(data, 0, len(data), limits)
        with nogil:
            cdc_open(&self.call.ctx, &source, &self.file)
        self.finish()
        self.format, self.version = self.file.coder.name.decode(), self.file.version
        self.model, self.frames = self.file.group.layers[0].model, self.file.frames
        self.width, self.height = self.file.shape.width, self.file.shape.height
        self.channels, self.bits = self.file.shape.channels, self.file.shape.bits
        self.has_bands, self.is_signed = self.file.has_bands, self.file.is_signed
        self.crops = self.file.coder.crops

    def records(self):
        return {
            record.tag: cdc_view_of(record.bytes, self)
            for record in self.file.records[: self.file.record_count]
        }

    def parameters(self):
        return bytes(cdc_view_of(self.file.parameters, self))

    def max_scale(self):
        require(self.file.checked, "a checked file")
        return 1 << self.file.max_halvings

    def check(self, int64_t frame, bint partial):
        self.begin(1)
        with nogil:
            cdc_check(&self.call.ctx, &self.file, frame, partial)
        self.finish()

    cdef int use_group_of(self, int64_t frame) except -1:
        require(0 <= frame < self.file.frames, "a frame of the file")
        self.begin(1)
        with nogil:
            cdc_use_group_of(&self.call.ctx, &self.file, frame)
        return self.finish()

    def keyframe_of(self, int64_t frame):
        self.use_group_of(frame)
        return cdc_keyframe_of(&self.file, frame)

    def stored_as(self, int64_t frame):
        self.use_group_of(frame)
        cdef const CdcLayer *layers = cdc_layers_of(&self.file, frame)
        cdef uint64_t total = 0
        for i in range(cdc_layers_per_frame(&self.file)):
            total += layers[i].size
        return total, layers.is_between

    def decode(self, out, int halvings, int threads, int left=0, int top=0, int64_t frame=0):
        cdef CdcRequest request
        memset(&request, 0, sizeof(request))
        request.halvings, request.left, request.top = halvings, left, top
        request.out = strided_image_of(out, self.bits, True, CDC_MAX_BANDS)
        require_packed_rows(&request.out)
        self.begin(threads)
        with nogil:
            cdc_decode(&self.call.ctx, &self.file, frame, &request)
        self.finish()

    def bit_budget(self):
        cdef CdcBudget budget
        self.begin(0)
        with nogil:
            cdc_count_bits(&self.call.ctx, &self.file, &budget)
        self.finish()
        return {budget.names[part].decode(): budget.bits[part] for part in range(budget.count)}
