/* The coder of packed JPEGs. Their pixels are those of the JPEG that they unpack to. */
#pragma once

#include "cdc/file.h"

Status cdc_decode_packed(Context *ctx, const CdcStream *stream, const CdcRequest *request);
Status cdc_count_packed(Context *ctx, const CdcStream *stream, CdcBudget *budget);

typedef struct {
    bool hollow; /* see PACK_HOLLOW */
    /* Gives memory for the original, which stays the caller's whatever happens, or NULL. */
    uint8_t *(*allocate)(void *owner, size_t size);
    void *owner;
} CdcOriginal;

/* Gives back the file that was packed. */
Status cdc_unpack(Context *ctx, CdcFile *file, CdcOriginal *original);
