// The operations of dense/entrywise.hpp for doubles, and the way to and from long numbers.
#pragma once

#include <cmath>

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

// What is not a number stays so, and is noticed when a scalar is read.
inline double larger_size(double size, double entry) {
    return std::abs(entry) > size || entry != entry ? std::abs(entry) : size;
}

Doubles scalar(double value);
Doubles copied(const Doubles& a);
Doubles add(const Doubles& a, const Doubles& b, bool subtract);
Doubles add_multiple(const Doubles* addend, const Doubles& factor, const Doubles& a);
Doubles dot(const Doubles& a, const Doubles& b);
Doubles largest_magnitude(const Doubles& a);
Doubles absolute(const Doubles& a);
Doubles symmetric_part(const Doubles& a);
Doubles identity(std::vector<Shape> shapes, const Doubles& scale);
Doubles take(const Doubles& a, const std::vector<Index>& positions);
Doubles scatter(std::vector<Shape> shapes, const std::vector<Index>& positions,
                const Doubles& values);

// These three throw std::overflow_error for what a double cannot hold.
double checked(double value);
Doubles narrowed(const Blocks& a);
Blocks widened(const Doubles& a, int words);

}  // namespace clusdp::doubles
