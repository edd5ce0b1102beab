#include "doubles/entrywise.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace clusdp::doubles {

namespace {

constexpr Index most_exponent = 1000;
constexpr int fraction_bits = 52, bias = 1022;  // for a mantissa in [1/2, 1)

template <class Rule>
Doubles mapped(const Doubles& like, const Rule& rule) {
    const Doubles out = like.alike(Doubles::Fill::nothing);
    double* __restrict to = out.begin();
    for (Index at = 0, count = out.entries(); at < count; ++at) to[at] = rule(at);
    return out;
}

void require_alike(const Doubles& a, const Doubles& b) {
    require(a.shapes() == b.shapes(), "the shapes differ");
}

}  // namespace

Doubles scalar(double value) {
    const Doubles out = Doubles::matrix(1, 1);
    out[0] = value;
    return out;
}

Doubles copied(const Doubles& a) {
    return mapped(a, [from = a.begin()](Index at) { return from[at]; });
}

Doubles add(const Doubles& a, const Doubles& b, bool subtract) {
    return add_multiple(&a, scalar(subtract ? -1 : 1), b);
}

Doubles add_multiple(const Doubles* addend, const Doubles& factor, const Doubles& a) {
    require(factor.entries() == 1, "the factor is not a scalar");
    const double times = factor[0], *from = a.begin();
    if (!addend) return mapped(a, [=](Index at) { return times * from[at]; });
    require_alike(*addend, a);
    return mapped(a, [=, more = addend->begin()](Index at) { return more[at] + times * from[at]; });
}

Doubles dot(const Doubles& a, const Doubles& b) {
    require_alike(a, b);
    const double *left = a.begin(), *right = b.begin();
    double sums[4] = {};
    Index at = 0;
    for (const Index count = a.entries(); at + 4 <= count; at += 4)
        for (int lane = 0; lane < 4; ++lane) sums[lane] += left[at + lane] * right[at + lane];
    for (; at < a.entries(); ++at) sums[0] += left[at] * right[at];
    return scalar((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

Doubles largest_magnitude(const Doubles& a) {
    double size = 0;
    for (const double entry : a) size = larger_size(size, entry);
    return scalar(size);
}

Doubles absolute(const Doubles& a) {
    return mapped(a, [from = a.begin()](Index at) { return std::abs(from[at]); });
}

Doubles symmetric_part(const Doubles& a) {
    const Doubles out = copied(a);
    for (Index block = 0; block < a.count(); ++block) {
        require(a.shape(block).rows == a.shape(block).columns, "a block is not square");
        const Matrix m = out.view(block);
        for (Index i = 0; i < m.columns; ++i)
            for (Index j = 0; j < i; ++j) m(i, j) = m(j, i) = (m(i, j) + m(j, i)) / 2;
    }
    return out;
}

Doubles identity(std::vector<Shape> shapes, const Doubles& scale) {
    require(scale.entries() == 1, "the scale is not a scalar");
    const Doubles out(std::move(shapes));
    for (Index block = 0; block < out.count(); ++block) {
        const Shape& shape = out.shape(block);
        require(shape.rows == shape.columns, "a block is not square");
        for (Index i = 0; i < shape.rows; ++i)
            out.view(block)(i, shape.diagonal ? 0 : i) = scale[0];
    }
    return out;
}

Doubles take(const Doubles& a, const std::vector<Index>& positions) {
    return mapped(Doubles::matrix(Index(positions.size()), 1), [&](Index at) {
        require(positions[at] >= 0 && positions[at] < a.entries(), "a position is out of range");
        return a[positions[at]];
    });
}

Doubles scatter(std::vector<Shape> shapes, const std::vector<Index>& positions,
                const Doubles& values) {
    require(Index(positions.size()) == values.entries(), "positions and values differ in number");
    const Doubles out(std::move(shapes));
    for (Index at = 0; at < values.entries(); ++at) {
        require(positions[at] >= 0 && positions[at] < out.entries(), "a position is out of range");
        out[positions[at]] += values[at];
    }
    return out;
}

double checked(double value) {
    if (!std::isfinite(value)) throw std::overflow_error("a number is beyond the range of doubles");
    return value;
}

Doubles narrowed(const Blocks& a) {
    return mapped(Doubles(a.shapes(), Doubles::Fill::nothing), [&](Index at) {
        const Word* x = a.entry(at);
        if (is_zero(x) || exponent_of(x) < -most_exponent) return 0.0;
        if (exponent_of(x) > most_exponent) return checked(HUGE_VAL);
        // The leading bit adds 1 to the exponent, and so does a carry from the rounding.
        const Word mantissa = ((x[1] >> (62 - fraction_bits)) + 1) >> 1;
        const Word bits = Word(is_negative(x)) << 63 |
                          ((Word(exponent_of(x) + bias - 1) << fraction_bits) + mantissa);
        double value;
        std::memcpy(&value, &bits, sizeof value);
        return value;
    });
}

Blocks widened(const Doubles& a, int words) {
    require(words >= 1, "the precision is out of range");
    const Blocks out(a.shapes(), words);
    for (Index at = 0; at < a.entries(); ++at) {
        if (checked(a[at]) == 0) continue;
        int exponent;
        const double mantissa = std::frexp(std::abs(a[at]), &exponent);
        out.entry(at)[0] = header(exponent, a[at] < 0);
        out.entry(at)[1] = Word(Index(mantissa * 0x1p53)) << 11;
    }
    return out;
}

}  // namespace clusdp::doubles
