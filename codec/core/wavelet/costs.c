#include <math.h>

#include "wavelet/quantize.h"

static float cost(const WaveletModel *model, int context, bool bit, float price) {
    int chance = bit ? 65536 - model->priors[context] : model->priors[context];
    return price * (16 - log2f((float)chance));
}

void costs_init(Costs *costs, const WaveletModel *model, float price) {
    costs->price = price;
    for (int q = 0; q < 2; q++) {
        for (uint8_t bin = 0; bin < ZERO_BINS; bin++)
            for (int bit = 0; bit < 2; bit++)
                costs->zero[bin][q][bit] =
                    cost(model, zero_context((Bins){.zero = bin}, q), bit, price);
        for (uint8_t bin = 0; bin < TAIL_BINS; bin++) {
            float ones = 0;
            for (int place = 0; place < COSTED_MAGNITUDES; place++) {
                int context = tail_context((Bins){.tail = bin}, q) + MIN(place, TAIL_PLACES - 1);
                costs->tail[bin][q][place] = ones + cost(model, context, 0, price);
                ones += cost(model, context, 1, price);
            }
        }
    }
    for (uint8_t bin = 0; bin < SIGN_BINS; bin++)
        for (int bit = 0; bit < 2; bit++)
            costs->sign[bin][bit] =
                cost(model, sign_context((Bins){.sign = bin}, false), bit, price);
}
