#include "jpeg/model/survey.h"

Status jpeg_model_survey(Context *ctx, const JpegFrame *frame, const JpegModelSurvey *survey,
                         Buffer *out) {
    assert(survey->interval >= 1);
    for (int i = 0; i < frame->count; i++)
        TRY(KERNELS(ctx, model_survey)->run(ctx, frame, i, survey, out));
    return STATUS_OK;
}
