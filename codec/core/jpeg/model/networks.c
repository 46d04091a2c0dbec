/* The build turns each cdc/models/NAME.bin into NAME.inc, a list of its bytes. */
#include "jpeg/model/networks.h"

static _Alignas(int16_t) const uint8_t BALANCED[] = {
#include "pack-balanced.inc"
};

static _Alignas(int16_t) const uint8_t BEST[] = {
#include "pack-best.inc"
};

/* Returns where the network ends. */
static const int16_t *read_network(const int16_t *at, ModelNetwork *network) {
    const ModelShape *shape = &network->shape;
    memcpy(&network->shape, at, sizeof *shape);
    at += sizeof *shape / sizeof *at;
    assert(shape->signed_taps <= MODEL_MAX_TAPS && shape->size_taps <= MODEL_MAX_TAPS);
    assert(shape->predictors <= MODEL_MAX_PREDICTORS && shape->pools <= MODEL_MAX_PREDICTORS);
    assert(shape->layers <= MODEL_MAX_LAYERS);
    assert(shape->widths[shape->layers - 1] == OUTPUT_GAINS + 2 * shape->predictors);
    network->taps = at;
    at += 64 * (shape->signed_taps + shape->size_taps);
    network->set_size = shape->signed_taps * shape->predictors + shape->size_taps * shape->pools;
    int inputs = model_input_count(shape);
    for (int i = 0; i < shape->layers; i++) {
        assert(inputs <= MODEL_MAX_WIDTH);
        network->weights[i] = at;
        at += inputs * shape->widths[i];
        inputs = shape->widths[i];
        network->set_size += shape->widths[i];
    }
    network->sets = at;
    return at + shape->sets * network->set_size;
}

ModelNetwork model_network(JpegModel model, int component) {
    assert(model == JPEG_MODEL_BALANCED || model == JPEG_MODEL_BEST);
    const void *stored = model == JPEG_MODEL_BEST ? BEST : BALANCED;
    ModelNetwork network;
    const int16_t *second = read_network(stored, &network);
    if (component) read_network(second, &network);
    return network;
}
