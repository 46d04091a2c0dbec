/* The packets of a tile (ITU-T T.800, B.9 and B.10). */
#pragma once

#include "jpeg2000/encode/plan.h"
#include "jpeg2000/encode/sink.h"

/* Writes them in the layout's order. `quantizations` are by kind. If there is a buffer of
 * `lengths`, each packet's is appended to that, as PLT has it. */
Status jpeg2000_put_packets(const Jpeg2000Encoder *encoder,
                            const Jpeg2000Quantization quantizations[JPEG2000_KINDS], int tile,
                            Jpeg2000Sink *sink, Buffer *lengths);
