// Numbers and sparse vectors that carry a first-order bound on the error of their data.
#pragma once

#include <vector>

#include "lowrank/magnitude.hpp"

namespace clusdp::factors {

// A number that is no larger than its error becomes an exact zero.
class Uncertain {
public:
    Uncertain() = default;
    Uncertain(const Word* number, int words, Magnitude error);
    static Uncertain one(int words);

    bool is_zero() const { return number_.empty(); }
    bool is_negative() const { return !is_zero() && clusdp::is_negative(number()); }
    Magnitude size() const { return is_zero() ? Magnitude() : Magnitude::of(number()); }
    Magnitude error() const { return error_; }
    const Word* number() const { return number_.data(); }
    int words() const { return int(number_.size()) - 1; }

    Uncertain operator-() const;
    Uncertain shifted(Index power) const;
    // These need a number that is not zero.
    Uncertain reciprocal() const;
    Uncertain root_of_size() const;
    Uncertain with_error(Magnitude error) const { return {number(), words(), error}; }
    Uncertain nearest_power_of_two() const;  // exact, and with the same sign
    Uncertain without_last_word() const;     // rounded to nearest; the length stays

    friend Uncertain operator*(const Uncertain& a, const Uncertain& b);
    friend Uncertain operator+(const Uncertain& a, const Uncertain& b);
    friend Uncertain operator-(const Uncertain& a, const Uncertain& b) { return a + -b; }

private:
    std::vector<Word> number_;
    Magnitude error_;
};

struct Component {
    Index row;
    Uncertain value;
};

// Without zeros, by rising row.
using Vector = std::vector<Component>;

// x + factor * y
Vector plus_multiple(Vector x, const Uncertain& factor, const Vector& y);
const Uncertain& component(const Vector& x, Index row);
Magnitude largest_size(const Vector& x);
// The s with x = s * y outside the rows `ignored`, within the errors. Zero if there is none.
Uncertain ratio(const Vector& x, const Vector& y, const std::vector<Index>& ignored = {});

}  // namespace clusdp::factors
