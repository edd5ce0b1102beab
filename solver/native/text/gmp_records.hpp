// GMP's floating-point numbers as SDPB's binary blocks hold them. A record is the byte 1 for zero,
// or else the byte 0, a signed count of words (4 bytes), an exponent in words (8 bytes), and a
// fixed number of words, the least significant first. All are little-endian.
#pragma once

#include "text/table.hpp"

namespace clusdp {

// Appends up to `count` records as hexadecimal floats, and returns the bytes that they took. Stops
// before a record that is cut short, damaged or out of range.
std::size_t scan_gmp_records(Texts& texts, std::string_view bytes, Index count, int words);

}  // namespace clusdp
