// Sizes and error bounds: a double's digits, with the exponent range of our numbers.
#pragma once

#include <cmath>
#include <utility>

#include "arithmetic/core/number.hpp"

namespace clusdp::factors {

class Magnitude {
public:
    Magnitude() = default;
    // |value| * 2^power
    explicit Magnitude(double value, Index power = 0) {
        int exponent;
        mantissa_ = std::frexp(std::abs(value), &exponent);
        if (value != 0) exponent_ = exponent + power;
    }

    static Magnitude of(const Word* x) {
        return clusdp::is_zero(x) ? Magnitude()
                                  : normalised(double(Index(x[1] >> 11)) * 0x1p-53, exponent_of(x));
    }
    static Magnitude power_of_ten(Index power) {
        const double twos = double(power) * std::log2(10.0), whole = std::floor(twos);
        return Magnitude(std::exp2(twos - whole), Index(whole));
    }

    bool is_zero() const { return mantissa_ == 0; }
    double mantissa() const { return mantissa_; }
    Index exponent() const { return exponent_; }
    double log2() const { return double(exponent_) + std::log2(mantissa_); }
    Magnitude shifted(Index power) const { return normalised(mantissa_, exponent_ + power); }

    friend Magnitude operator*(Magnitude a, Magnitude b) {
        return normalised(a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_);
    }
    // b is not zero.
    friend Magnitude operator/(Magnitude a, Magnitude b) {
        return normalised(a.mantissa_ / b.mantissa_, a.exponent_ - b.exponent_);
    }
    friend Magnitude operator+(Magnitude a, Magnitude b) {
        if (a.exponent_ < b.exponent_) std::swap(a, b);
        const Index depth = a.exponent_ - b.exponent_;
        if (depth > 60) return a;
        return normalised(a.mantissa_ + b.mantissa_ / double(Index(1) << depth), a.exponent_);
    }
    Magnitude& operator+=(Magnitude other) { return *this = *this + other; }
    friend bool operator<(Magnitude a, Magnitude b) {
        return a.exponent_ != b.exponent_ ? a.exponent_ < b.exponent_ : a.mantissa_ < b.mantissa_;
    }

private:
    // The mantissa is 0 or in [1/4, 2).
    static Magnitude normalised(double mantissa, Index exponent) {
        Magnitude out;
        if (mantissa == 0) return out;
        const int excess = (mantissa >= 1) - (mantissa < 0.5);
        out.mantissa_ = mantissa * (excess > 0 ? 0.5 : excess < 0 ? 2 : 1);
        out.exponent_ = exponent + excess;
        return out;
    }

    double mantissa_ = 0;
    Index exponent_ = -(Index(1) << 60);  // zero is below everything
};

}  // namespace clusdp::factors
