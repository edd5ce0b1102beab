#include "arithmetic/checks/samples.hpp"

#include <algorithm>

namespace clusdp {

Samples::Samples() {
    Word state = 1;
    const auto random = [&] {
        state = state * 6364136223846793005u + 1442695040888963407u;
        return state ^ state >> 32;
    };
    const auto fill = [&](Lanes& numbers) {
        for (int lane = 0; lane < max_lanes; ++lane) {
            Word* x = numbers[lane];
            std::generate_n(x, sample_words + 1, random);
            x[0] = header(-Index(x[0] % 3), x[0] >> 63);
            x[1] |= top_bit;
        }
    };
    for (int t = 0; t < terms; ++t) fill(a[t]), fill(b[t]);
    fill(addend);
    // In the lanes that every back end has.
    set_power_of_two(a[1][0], -1, sample_words);
    std::fill_n(b[1][1] + 1, sample_words, ~Word(0));
    set_zero(b[2][0], sample_words);
    shift(a[2][1], -70);
}

void Samples::plain_sums(Lanes& out, int lanes, int row, int count, Update update,
                         int words) const {
    const ScalarKernels plain = plain_backend.scalar_kernels(words);
    for (int lane = 0; lane < lanes; ++lane) {
        Term products[terms];
        for (int t = 0; t < count; ++t)
            products[t] = {a[t][row == each_lane ? lane : row], b[t][lane]};
        plain.sum_products(out[lane], update == Update::assign ? nullptr : addend[lane], products,
                           count, update == Update::subtract, words);
    }
}

bool agree(const Lanes& found, const Lanes& expected, int lanes, int bits, int words) {
    const ScalarKernels plain = plain_backend.scalar_kernels(words);
    for (int lane = 0; lane < lanes; ++lane) {
        Word difference[sample_words + 1];
        plain.add(difference, found[lane], expected[lane], true, words);
        if (!is_zero(difference) && exponent_of(difference) > -bits) return false;
    }
    return true;
}

}  // namespace clusdp
