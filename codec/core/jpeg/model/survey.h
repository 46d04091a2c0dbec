/* The samples from which tools/pack fits the networks. */
#pragma once

#include "jpeg/model/model.h"

/* A sample is these 16-bit numbers, and then the rows that were asked for. */
enum {
    SAMPLE_SET,   /* the zig-zag position, plus 64 for any component but the first */
    SAMPLE_END,   /* a SampleEnd */
    SAMPLE_VALUE, /* of the coefficient; of DC, less what was expected */
    SAMPLE_ROWS,
};
typedef enum { END_NOT_ASKED, END_DENIED, END_REACHED } SampleEnd;

typedef struct {
    const int16_t *rows; /* for each of the 128 sets, `row_count` numbers below ROW_COUNT */
    int row_count;
    int interval; /* takes one coefficient in this many */
    uint32_t seed;
} JpegModelSurvey;

/* Adds samples of the whole frame to `out`. */
Status jpeg_model_survey(Context *ctx, const JpegFrame *frame, const JpegModelSurvey *survey,
                         Buffer *out);

typedef struct {
    Status (*run)(Context *ctx, const JpegFrame *frame, int component,
                  const JpegModelSurvey *survey, Buffer *out);
} ModelSurveyKernels;
DECLARE_KERNELS(ModelSurveyKernels, model_survey)
