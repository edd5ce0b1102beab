#include "arithmetic/dense/scalars.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace clusdp {

namespace {

constexpr int bits_of_first_guess = 50;

// Runs Newton's steps, each at the precision that its result can fill.
template <class Step>
void refine_to(int bits, int most_words, const Step& step) {
    if (bits <= bits_of_first_guess) return;
    refine_to(bits / 2 + 4, most_words, step);
    step(Scalars(std::min(most_words, (bits + 3) / word_bits + 1)));
}

}  // namespace

// Two lanes do not repay the shuffling.
Sums::Sums(int words, bool subtract)
    : scalars_(words),
      subtract_(subtract),
      lanes_(backend().vector && backend().vector->lanes > 2 ? backend().vector->lanes : 1) {}

void Sums::finish() {
    if (count_ == 0) return;
    if (lanes_ > 1) {
        for (int lane = count_; lane < lanes_; ++lane) a_[lane] = b_[lane] = out_[lane] = nullptr;
        backend().vector->add(out_, a_, b_, subtract_, scalars_.words);
    } else if (subtract_) {
        scalars_.subtract(*out_, *a_, *b_);
    } else {
        scalars_.add(*out_, *a_, *b_);
    }
    count_ = 0;
}

double to_double(const Word* x, Index scale) {
    const Index exponent = exponent_of(x) - scale;
    if (is_zero(x) || exponent < -900) return 0;
    const Word bits = Word(std::min<Index>(exponent, 1000) - 63 + 1023) << 52 | x[0] << 63;
    double unit;
    std::memcpy(&unit, &bits, sizeof unit);
    return double(Index(x[1] >> 1)) * unit;
}

void from_double(Word* x, double value, Index scale, int words) {
    set_zero(x, words);
    if (value == 0) return;
    int exponent;
    x[1] = Word(std::frexp(std::abs(value), &exponent) * 0x1p64);
    x[0] = header(exponent + scale, value < 0);
}

bool is_smaller_in_size(const Word* a, const Word* b, int words) {
    if (is_zero(a) || is_zero(b)) return !is_zero(b);
    if (exponent_of(a) != exponent_of(b)) return exponent_of(a) < exponent_of(b);
    return std::lexicographical_compare(a + 1, a + 1 + words, b + 1, b + 1 + words);
}

bool is_less(const Word* a, const Word* b, int words) {
    if (is_negative(a) != is_negative(b)) return is_negative(a);
    return is_negative(a) ? is_smaller_in_size(b, a, words) : is_smaller_in_size(a, b, words);
}

// Newton's method: y += y * (1 - x * y).
void Scalars::reciprocal(Word* out, const Word* x) const {
    Number y, one, error;
    set_power_of_two(one, 0, words);
    from_double(y, 1 / to_double(x, exponent_of(x)), -exponent_of(x), words);
    refine_to(word_bits * words, words, [&](const Scalars& scalars) {
        const Term term{x, y};
        scalars.sum(error, one, &term, 1, true);
        scalars.add_product(y, y, error);
    });
    copy(out, y, words);
}

// Newton's method: y += y * (1 - x * y^2) / 2.
void Scalars::reciprocal_root(Word* out, const Word* x) const {
    Number y, one, error;
    set_power_of_two(one, 0, words);
    const Index half = exponent_of(x) >> 1;
    from_double(y, 1 / std::sqrt(to_double(x, 2 * half)), -half, words);
    refine_to(word_bits * words, words, [&](const Scalars& scalars) {
        scalars.multiply(error, y, y);
        const Term term{x, error};
        scalars.sum(error, one, &term, 1, true);
        shift(error, -1);
        scalars.add_product(y, y, error);
    });
    copy(out, y, words);
}

}  // namespace clusdp
