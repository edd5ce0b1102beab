#include "lowrank/uncertain.hpp"

#include <algorithm>

#include "arithmetic/dense/scalars.hpp"

namespace clusdp::factors {

Uncertain::Uncertain(const Word* number, int words, Magnitude error) {
    if (!(error < Magnitude::of(number))) return;
    number_.assign(number, number + words + 1);
    error_ = error;
}

Uncertain Uncertain::one(int words) {
    Number value;
    set_power_of_two(value, 0, words);
    return {value, words, {}};
}

Uncertain Uncertain::operator-() const {
    Uncertain out = *this;
    if (!is_zero()) negate(out.number_.data());
    return out;
}

Uncertain Uncertain::shifted(Index power) const {
    Uncertain out = *this;
    if (!is_zero()) shift(out.number_.data(), power);
    out.error_ = error_.shifted(power);
    return out;
}

Uncertain Uncertain::reciprocal() const {
    Uncertain out = *this;
    Scalars(words()).reciprocal(out.number_.data(), number());
    out.error_ = error_ / (size() * size());
    return out;
}

Uncertain Uncertain::root_of_size() const {
    Uncertain out = is_negative() ? -*this : *this;
    const Scalars scalars(words());
    Number inverse;
    scalars.reciprocal_root(inverse, out.number());
    scalars.multiply(out.number_.data(), out.number(), inverse);
    out.error_ = (error_ / out.size()).shifted(-1);
    return out;
}

Uncertain Uncertain::nearest_power_of_two() const {
    const Uncertain power = one(words()).shifted(size().exponent() - (size().mantissa() < 0.75));
    return is_negative() ? -power : power;
}

Uncertain Uncertain::without_last_word() const {
    Uncertain out = *this;
    if (std::exchange(out.number_.back(), 0) & top_bit) round_up(out.number_.data(), words() - 1);
    return out;
}

Uncertain operator*(const Uncertain& a, const Uncertain& b) {
    if (a.is_zero() || b.is_zero()) return {};
    Uncertain out = a;
    Scalars(a.words()).multiply(out.number_.data(), a.number(), b.number());
    out.error_ = a.error_ * b.size() + b.error_ * a.size();
    return out;
}

Uncertain operator+(const Uncertain& a, const Uncertain& b) {
    if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
    Number sum;
    Scalars(a.words()).add(sum, a.number(), b.number());
    return {sum, a.words(), a.error_ + b.error_};
}

Vector plus_multiple(Vector x, const Uncertain& factor, const Vector& y) {
    if (factor.is_zero()) return x;
    Vector out;
    out.reserve(std::max(x.size(), y.size()));
    auto next = x.begin();
    for (const auto& [row, value] : y) {
        while (next != x.end() && next->row < row) out.push_back(std::move(*next++));
        Uncertain sum = factor * value;
        if (next != x.end() && next->row == row) sum = sum + next++->value;
        if (!sum.is_zero()) out.push_back({row, std::move(sum)});
    }
    std::move(next, x.end(), std::back_inserter(out));
    return out;
}

const Uncertain& component(const Vector& x, Index row) {
    static const Uncertain zero;
    const auto found = std::partition_point(x.begin(), x.end(),
                                            [&](const Component& part) { return part.row < row; });
    return found != x.end() && found->row == row ? found->value : zero;
}

Magnitude largest_size(const Vector& x) {
    Magnitude largest;
    for (const Component& part : x) largest = std::max(largest, part.value.size());
    return largest;
}

Uncertain ratio(const Vector& x, const Vector& y, const std::vector<Index>& ignored) {
    const auto skip = [&](Vector::const_iterator& at, const Vector& vector) {
        while (at != vector.end() && std::count(ignored.begin(), ignored.end(), at->row)) ++at;
        return at != vector.end();
    };
    // Pairs are compared with the largest pair so far, which is the most accurate.
    const Uncertain *top_x = nullptr, *top_y = nullptr;
    for (auto a = x.begin(), b = y.begin();; ++a, ++b) {
        const bool more = skip(a, x);
        if (more != skip(b, y) || (more && a->row != b->row)) return {};
        if (!more) return top_x ? *top_x * top_y->reciprocal() : Uncertain();
        if (top_x && !(a->value * *top_y - b->value * *top_x).is_zero()) return {};
        if (!top_x || top_x->size() < a->value.size()) top_x = &a->value, top_y = &b->value;
    }
}

}  // namespace clusdp::factors
