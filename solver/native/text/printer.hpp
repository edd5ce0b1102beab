// printf's conversions e, f, g and a for exact values. Ties round away from zero, as in GMP.
#pragma once

#include <string>

#include "text/exact.hpp"

namespace clusdp {

struct Format {
    std::string flags;  // any of "+ -0#"
    Index width;
    Index precision;   // negative for all significant digits, without trailing zeros
    char conversion;   // one of "eEfgGaA"
    Index max_digits;  // significant decimal digits beyond these are printed as zeros
};

class Printer {
public:
    explicit Printer(Format format);
    void append(std::string& text, Exact& value);

private:
    bool has(char flag) const { return format_.flags.find(flag) != std::string::npos; }

    void expand(Exact& value, Index count);
    void round_to(Index count);
    void round_to_significant(Exact& value, Index count);
    void write_body(Exact& value);
    void write_digits(Index first, Index count);
    void write_fixed(Index point, Index decimals);
    void write_scientific(Index decimals);

    Format format_;
    bool hexadecimal_, capitals_, keeps_point_;
    std::string digits_;  // significant digits; none for zero
    Index exponent_ = 0;  // the power of the radix that the first of them stands for
    std::string body_;
};

}  // namespace clusdp
