/* The table of the coders that a .cdc file can hold. */
#pragma once

#include "cdc/coder.h"

/* Ends with a coder that has no name. */
extern const CdcCoder CDC_CODERS[];

/* These return NULL if there is none. */
const CdcCoder *cdc_coder_with_id(int id);
const CdcCoder *cdc_coder_named(const char *name);
