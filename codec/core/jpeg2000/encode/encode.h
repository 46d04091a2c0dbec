/* Writes codestreams of JPEG 2000 Part 1 and Part 15.
 *
 * An encoder holds the code of every block of one image. The caller makes a trial, perhaps corrects
 * its size, and then has the codestream written. The encoder lasts as long as its context. */
#pragma once

#include "base/memory.h"
#include "jpeg2000/encode/recipe.h"

typedef struct Jpeg2000Encoder Jpeg2000Encoder;

/* The image's samples must outlast the encoder. With `keep`, it holds four bytes for each of them,
 * so that only the first trial has to transform them. */
Status jpeg2000_open_encoder(Context *ctx, const Image *image, const Jpeg2000Layout *layout,
                             bool keep, Jpeg2000Encoder **encoder);

/* A survey counts short columns of coefficients by their largest magnitude in steps. Bin `i` starts at
 * 2^(i / BINS_PER_OCTAVE + LOWEST_OCTAVE), and the bins of an octave are equally wide. */
enum {
    JPEG2000_BINS_PER_OCTAVE = 4,
    JPEG2000_LOWEST_OCTAVE = -14,
    JPEG2000_SURVEY_BINS = 32 * JPEG2000_BINS_PER_OCTAVE,
};

/* Sets about how many of the irreversible coefficients are in each bin. */
Status jpeg2000_survey(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial,
                       uint64_t counts[JPEG2000_SURVEY_BINS]);

/* Codes every block. The functions below need that to have succeeded. */
Status jpeg2000_code(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial);

/* Codes blocks again, with `factor` times the trial's prices, until the size has changed by about
 * `least` to `most` bytes. Those are negative if it is to shrink. It may run out of blocks. */
Status jpeg2000_trim(Jpeg2000Encoder *encoder, float factor, int64_t least, int64_t most);

/* Chooses the passes that fit a budget for the codestream, or else the fewest, and sets `size` to
 * that of the codestream. `shares` has the part of those passes' bytes that each layer ends at. */
Status jpeg2000_choose_passes(Jpeg2000Encoder *encoder, uint64_t budget, const double *shares,
                              uint64_t *size);

/* Appends the codestream of the passes that were chosen last. Without a choice, all passes are in
 * the first layer. */
Status jpeg2000_write(Jpeg2000Encoder *encoder, Buffer *out);
