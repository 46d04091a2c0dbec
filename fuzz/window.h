/* For targets that decode a window again, from only the bytes that the decoder fetches. */
#pragma once

#include "base/payload.h"
#include "dsp/area.h"
#include "support.h"

typedef struct {
    int left, top;
    Image out;
    const uint8_t *payload;
    uint8_t *fetched; /* holds the payload only where it has been fetched */
} Window;

/* The four bytes that choose a window. */
INLINE Input take_window(Input *input) {
    const Input choice = *input;
    for (int i = 0; i < 4; i++) take_byte(input);
    return choice;
}

INLINE Interval take_interval(Input *input, int side) {
    int start = take_byte(input) * side / 256;
    return (Interval){start, start + 1 + take_byte(input) * (side - start) / 256};
}

static Status fetch_for_window(Context *ctx, void *owner, size_t offset, size_t size) {
    const Window *window = owner;
    (void)ctx;
    memcpy(window->fetched + offset, window->payload + offset, size);
    return STATUS_OK;
}

/* Replaces the payload by one that has to be fetched. */
INLINE void open_window(Window *window, Input choice, const Image *whole, Payload *payload) {
    Interval x = take_interval(&choice, whole->width), y = take_interval(&choice, whole->height);
    Image shape = {NULL, interval_length(x), interval_length(y), whole->channels, whole->bits};
    *window =
        (Window){x.start, y.start, with_pixels(shape, 1), payload->data, calloc(payload->size, 1)};
    *payload = (Payload){window->fetched, payload->size, fetch_for_window, window};
}

/* Its pixels must be those of the whole. */
INLINE void finish_window(Window *window, const Image *whole) {
    for (int row = 0; row < window->out.height; row++) {
        const uint8_t *expected =
            image_row(whole, window->top + row) + window->left * whole->pixel_stride;
        if (memcmp(image_row(&window->out, row), expected, window->out.row_stride) != 0) abort();
    }
    free(window->fetched);
    finish_picture(&window->out, STATUS_OK);
}
