/* Opens .cdc files. */
#pragma once

#include "cdc/file.h"

/* Reads and checks the header, and counts the frames. The source must not change from then on. */
Status cdc_open(Context *ctx, const CdcSource *source, CdcFile *file);
