#include "jpeg/model/survey.h"

#include "jpeg/model/blocks.h"

typedef struct {
    Contexts contexts;
    Blocks blocks;
} Walk;

/* `out` has room for a sample of every lane. */
static void take_samples(const Walk *walk, const JpegModelSurvey *survey, int set, unsigned lanes,
                         Buffer *out) {
    const Blocks *b = &walk->blocks;
    const int16_t *rows = survey->rows + set * survey->row_count;
    int k = set % 64;
    EACH_LANE_OF (lane, lanes) {
        int16_t *sample = (int16_t *)(out->data + out->size);
        bool asked = k == 1 || (k && b->values[DCT_ZIGZAG[k - 1]][lane]);
        sample[SAMPLE_SET] = (int16_t)set;
        sample[SAMPLE_END] = !asked ? END_NOT_ASKED : b->last[lane] < k ? END_REACHED : END_DENIED;
        sample[SAMPLE_VALUE] = b->values[DCT_ZIGZAG[k]][lane];
        for (int i = 0; i < survey->row_count; i++)
            sample[SAMPLE_ROWS + i] = walk->contexts.rows[rows[i]][lane];
        out->size += (SAMPLE_ROWS + survey->row_count) * sizeof *sample;
    }
}

static Status run(Context *ctx, const JpegFrame *frame, int component,
                  const JpegModelSurvey *survey, Buffer *out) {
    Walk *walk;
    ALLOCATE(ctx, walk, 1);
    Contexts *c = &walk->contexts;
    contexts_open(c, frame, (JpegStripe){0, frame->mcus_y}, component);
    Wavefront wave = wavefront_start(&c->plane);
    size_t sample_size = (SAMPLE_ROWS + survey->row_count) * sizeof(int16_t);
    for (int move = 0, count = wavefront_move_count(&wave, &c->plane); move < count; move++) {
        TRY(context_poll(ctx));
        TRY(buffer_reserve(ctx, out, 64 * WAVE_LANES * sample_size));
        wavefront_move(&wave, &c->plane);
        contexts_move(c, &wave);
        blocks_load(&walk->blocks, c, &wave);
        unsigned going = wave.busy;
        for (int k = 0; k < 64 && going; k++) {
            contexts_aim(c, DCT_ZIGZAG[k]);
            /* Each position is taken at other moves, so that the samples come from many blocks. */
            if ((survey->seed + move + k) % survey->interval == 0)
                take_samples(walk, survey, component ? 64 + k : k, going, out);
            EACH_LANE (lane) going &= walk->blocks.last[lane] < k ? ~LANE_BITS[lane] : ~0;
            contexts_take(c, DCT_ZIGZAG[k], walk->blocks.values[DCT_ZIGZAG[k]], going);
        }
    }
    memory_release(ctx, walk);
    return STATUS_OK;
}

const ModelSurveyKernels TIERED(model_survey) = {run};
