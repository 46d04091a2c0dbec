/* Input: tier, the block's shape in five bytes, options, its number of zero planes, and the body.
 *
 * Each byte of the body picks a word, and the words must come back from a cleanup pass. Then the
 * body serves as the refinement passes of that one, as damage to it, and as a whole block. */
#include "jpeg2000/ht/ht.h"

#include "block_shape.h"

enum { WITH_MAGREF = 1 };

typedef struct {
    Jpeg2000BlockShape shape;
    int zero_planes, lowest_bit, stride;
    uint32_t *words, *decoded;
    HtDecoder *decoder;
} Trial;

/* A byte gives a word's sign, its number of bits, and whether it is a power of two, which makes
 * bytes that need stuffing. */
static uint32_t word_for(int byte, int place, int lowest_bit) {
    enum { LENGTH_MASK = 31, ROUND = 64, NEGATIVE = 128 };
    const uint32_t golden_ratio = 0x9E3779B9; /* spreads the places over all bits */
    int length = MIN(lowest_bit + (byte & LENGTH_MASK), JPEG2000_TOP_BIT + 1);
    uint32_t magnitude = JPEG2000_SIGN | (byte & ROUND ? 0 : place * golden_ratio);
    return magnitude >> (32 - length) | (byte & NEGATIVE ? JPEG2000_SIGN : 0);
}

static void fill_words(const Trial *trial, Input body) {
    int width = trial->shape.width;
    for (int i = 0; body.size && i < width * trial->shape.height; i++)
        trial->words[i / width * trial->stride + i % width] =
            word_for(body.data[i % body.size], i, trial->lowest_bit);
}

static uint8_t *copy_of(const uint8_t *data, size_t size) {
    return memcpy(malloc(size), data, size);
}

/* Each segment is put in memory of exactly its size. */
static bool decode(const Trial *trial, Jpeg2000Segment cleanup, Jpeg2000Segment refinement) {
    Jpeg2000Segment segments[] = {cleanup, refinement};
    for (int i = 0; i < 2; i++) segments[i].data = copy_of(segments[i].data, segments[i].size);
    Jpeg2000CodedBlock block = {trial->shape, trial->zero_planes, 1 + (refinement.passes > 0),
                                segments};
    bool is_sound = ht_decode(trial->decoder, &block, trial->decoded);
    for (int i = 0; i < 2; i++) free((void *)segments[i].data);
    return is_sound;
}

/* Each word must be right as far as the cleanup pass goes, and end in the bit for its middle. */
static void check_words(const Trial *trial, int refinement_passes) {
    int bit = trial->lowest_bit;
    for (int y = 0; y < trial->shape.height; y++) {
        for (int x = 0; x < trial->shape.width; x++) {
            uint32_t word = trial->words[y * trial->stride + x];
            uint32_t decoded = trial->decoded[y * trial->stride + x];
            if ((word & ~JPEG2000_SIGN) >> bit) {
                int middle = bit - 1 - (refinement_passes == 2);
                if ((word ^ decoded) >> bit || __builtin_ctz(decoded) != middle) abort();
            } else if (decoded) {
                if (!refinement_passes || (decoded & ~JPEG2000_SIGN) != 3u << (bit - 2)) abort();
            }
        }
    }
}

static void check_for_markers(Jpeg2000Segment segment) {
    for (size_t i = 0; i < segment.size; i++)
        if (segment.data[i] == 0xFF && (i + 1 == segment.size || segment.data[i + 1] > 0x8F))
            abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Trial trial = {take_block_shape(&input)};
    int options = take_byte(&input);
    trial.shape.style = JPEG2000_HT | (options & JPEG2000_CAUSAL);
    trial.zero_planes = take_byte(&input) % JPEG2000_MAX_PLANES;
    trial.lowest_bit = JPEG2000_TOP_BIT - trial.zero_planes;
    trial.stride = jpeg2000_block_stride(trial.shape.width);
    size_t count = trial.stride * round_up(trial.shape.height, 2);
    trial.words = calloc(count, sizeof *trial.words);
    trial.decoded = malloc(count * sizeof *trial.decoded);
    HtEncoder *encoder;
    if (ht_open_decoder(&ctx, &trial.decoder) || ht_open_encoder(&ctx, &encoder)) abort();

    Jpeg2000Segment body = {input.data, input.size, 1}, none = {input.data}, refinement = none;
    if (trial.lowest_bit > 1 && body.size)
        refinement = (Jpeg2000Segment){body.data, body.size, 1 + (options & WITH_MAGREF)};

    fill_words(&trial, input);
    Jpeg2000Segment cleanup = ht_encode(encoder, &trial.shape, trial.words, trial.lowest_bit);
    check_for_markers(cleanup);
    if (decode(&trial, cleanup, none) != cleanup.passes) abort();
    check_words(&trial, 0);

    if (cleanup.passes) {
        if (!decode(&trial, cleanup, refinement)) abort();
        check_words(&trial, refinement.passes);

        uint8_t *damaged = copy_of(cleanup.data, cleanup.size);
        for (size_t i = 0; i < MIN(body.size, cleanup.size); i++)
            damaged[cleanup.size - 1 - i] ^= i >= 2 ? body.data[i] : 0; /* the size stays */
        decode(&trial, (Jpeg2000Segment){damaged, cleanup.size, 1}, refinement);
        free(damaged);
    }
    decode(&trial, body, refinement);

    free(trial.decoded);
    free(trial.words);
    close_context(&ctx, STATUS_OK);
    return 0;
}
