cdef extern from "jpeg/model/rows.h":
    enum: ROW_COUNT


cdef extern from "jpeg/model/survey.h" nogil:
    ctypedef struct JpegModelSurvey:
        const int16_t *rows
        int row_count, interval
        uint32_t seed

    Status core_jpeg_model_survey "jpeg_model_survey" (
        Context *ctx, const JpegFrame *frame, const JpegModelSurvey *survey, Buffer *out)


def jpeg_model_survey(bytes data not None, const int16_t[:, ::1] rows not None, int interval,
                      uint32_t seed):
    """Samples of a JPEG for fitting the models that pack it, as core/jpeg/model/survey.h says."""
    require(rows.shape[0] == 128 and 1 <= rows.shape[1] <= ROW_COUNT, "some rows for 128 sets")
    require(interval >= 1, "a positive interval")
    cdef int i
    cdef JpegModelSurvey survey = JpegModelSurvey(&rows[0, 0], rows.shape[1], interval, seed)
    for i in range(128 * survey.row_count):
        require(0 <= survey.rows[i] < ROW_COUNT, "rows that exist")
    cdef Call call = new_call(1, None)
    cdef JpegParser parser
    cdef JpegFrame frame
    cdef Buffer out = Buffer(NULL, 0, 0)
    cdef const uint8_t *start = data
    cdef size_t size = len(data)
    with nogil:
        if (jpeg_open(&parser, &call.ctx, start, size) == STATUS_OK
                and jpeg_read_blocks(&parser, &frame) == STATUS_OK):
            core_jpeg_model_survey(&call.ctx, &frame, &survey, &out)
    return call.take_bytes(&out)
