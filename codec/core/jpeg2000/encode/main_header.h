/* The main header of a codestream (ITU-T T.800, A.5 and A.6, and T.814, A.2 and A.3). */
#pragma once

#include "jpeg2000/encode/plan.h"
#include "jpeg2000/encode/sink.h"

/* Sets what the header says of each kind: the trial's steps, and the fewest guard bits that the
 * blocks allow. */
void jpeg2000_settle_quantization(const Jpeg2000Encoder *encoder,
                                  Jpeg2000Quantization quantizations[JPEG2000_KINDS]);

/* All of it but TLM. */
void jpeg2000_put_main_header(const Jpeg2000Encoder *encoder,
                              const Jpeg2000Quantization quantizations[JPEG2000_KINDS],
                              Jpeg2000Sink *sink);
