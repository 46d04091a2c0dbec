/* From the pieces of a tile's blocks to the pixels of the windows. */
#pragma once

#include "jpeg2000/decode/band_rows.h"
#include "jpeg2000/decode/decode.h"

/* The windows of a call, by component. */
typedef struct {
    const Jpeg2000Window **windows; /* NULL for a component that has none */
    Area *areas;                    /* on the component's grid, at the call's reduction */
} Jpeg2000Canvas;

/* The working memory of one thread. It starts zeroed, but for the canvas and `decoder.stream`. */
typedef struct {
    const Jpeg2000Canvas *canvas;
    Jpeg2000BlockDecoder decoder;
    Jpeg2000Store store;
    DwtSynthesis syntheses[JPEG2000_MAX_GROUP];
    int32_t *rows;
    size_t row_capacity;
} Jpeg2000Renderer;

/* `workers` renderers share the tile. With one, any thread may call this. */
Status jpeg2000_render_tile(Jpeg2000Renderer *renderers, int workers, const Jpeg2000Tile *tile);

void jpeg2000_close_renderer(Jpeg2000Renderer *renderer);
