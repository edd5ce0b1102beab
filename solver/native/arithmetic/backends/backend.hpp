// The innermost kernels, compiled once for each kind of processor.
#pragma once

#include "arithmetic/core/number.hpp"

#define CLUSDP_UNROLL _Pragma("GCC unroll 16")

namespace clusdp {

// a * b, times the power of two that has this exponent and sign.
struct Term {
    const Word *a, *b;
    Word scale = header(0, false);
};

enum class Update { assign, add, subtract };

struct DigitTerm {
    const Word *a, *b;
};

// Floating point on one number at a time. The result may overwrite any operand.
struct ScalarKernels {
    // out = addend + sum of a * b, or minus that sum, rounded once. `addend` may be null.
    void (*sum_products)(Word* out, const Word* addend, const Term* terms, Index count,
                         bool subtract, int words);
    void (*add)(Word* out, const Word* a, const Word* b, bool subtract, int words);
};

// A number in (-1/2, 1/2) cut into `count` digits of `bits` bits, most significant first. A prefix
// of the digits is the same number, less accurately.
struct Digits {
    int count, bits;
};

constexpr int max_lanes = 8;
constexpr int chunk = 8;  // terms that one call of `accumulate` can sum without overflow
constexpr int chunks_between_carries = 32;

// The depth of an entry is its exponent less the largest exponent of its row.
using Depth = std::int16_t;
constexpr Depth deepest = -8000;    // stands for anything deeper too
constexpr Depth no_depth = -16384;  // of a zero

// Numbers that are about to be cut into digits, one for each lane.
struct LaneNumbers {
    const Word* numbers[max_lanes];  // null for zeros
    Index scales[max_lanes];
    int words;
    Digits format;
    Word* fixed;  // room for `length` words of fraction, as below
    int length;
};

// Fixed point on `lanes` numbers at a time. All arrays are of vectors with one word for each lane:
//   fixed    two's complement: the integer part, then `length` words of fraction
//   digits   as in `Digits`
//   totals   count + 2 signed sums, of which number s has the weight 2^(-s * bits)
struct VectorKernels {
    int lanes;
    double digit_product_cost;  // nanoseconds for one digit times one vector of digits
    int (*digit_bits)(int count);
    int (*lost_bits)(int count);  // a term's error is below 2^(lost_bits - count * bits)

    // fixed = numbers * 2^-scales, which must be below 1 in size. A null number is zero.
    void (*to_fixed)(Word* fixed, int length, const Word* const* numbers, const Index* scales,
                     int words);
    // Cuts the bits of the fraction that follow the first `skipped`.
    void (*cut)(Word* digits, const Word* fixed, Index skipped, Digits format);
    // Both at once, for the numbers `offset` words further on and scales larger by `shift`.
    // Returns the lanes that are not zero; if there is none, it writes nothing.
    unsigned (*pack)(Word* digits, const LaneNumbers& source, Index offset, Index shift);
    // totals += lane 0 of a times b, for up to `chunk` terms of `count` digits.
    void (*accumulate)(Word* totals, const DigitTerm* terms, int term_count, int count);
    // The same, but each lane of b is multiplied by its own lane of a.
    void (*accumulate_lanes)(Word* totals, const DigitTerm* terms, int term_count, int count);
    // out[i] = word i of each lane's source.
    void (*interleave)(Word* out, const Word* const* sources, int count);
    // For totals below 1/2 in size.
    void (*to_digits)(Word* digits, const Word* totals, Digits format);
    void (*carry)(Word* totals, Digits format);
    void (*join)(Word* fixed, int length, const Word* totals, Digits format);
    void (*subtract)(Word* fixed, int length, const Word* other);
    // Updates the numbers that are not null by fixed * 2^scales. Leaves `fixed` undefined.
    void (*to_numbers)(Word* const* numbers, const Index* scales, int words, Word* fixed,
                       int length, Update update);
    // out = a + b or a - b, in floating point, for the numbers that are not null.
    void (*add)(Word* const* out, const Word* const* a, const Word* const* b, bool subtract,
                int words);
    // out[j] = the largest a[k] + b[k * step + j], for j below `width`, a multiple of 32.
    void (*shallowest_terms)(Depth* out, Index width, const Depth* a, const Depth* b, Index step,
                             Index inner);
};

constexpr int table_rows = 4;

// Coprime numbers below 2^24 whose product exceeds any sum of products in one format of digits.
// Each table holds groups of `table_rows` rows, and each group column after column.
struct Moduli {
    Digits format;
    int count;
    const double *values, *reciprocals;
    const double* cofactor_inverses;  // of the product of all others, modulo each
    const double* digit_weights;      // table: each digit's weight, modulo each modulus
    const double* cofactors;  // table: each total of each cofactor, then of minus the product
};

// Floats hold residues exactly, in half the memory and its traffic.
using Residue = float;
constexpr Index residue_terms = 120;  // products of two residues that a double sums exactly

// Products modulo small numbers, which take time in proportion to the precision, not its square.
// A plane holds vectors of the residues for one modulus; `plane` is the step from one to the next.
struct ResidueKernels {
    const VectorKernels* digits;  // whose digits and totals these are
    int most_panels;

    // Of `count` vectors of digits that follow each other.
    void (*to_residues)(Residue* residues, Index plane, const Word* digits, Index count,
                        const Moduli& moduli);
    // Turns `count` vectors of residues into doubles.
    void (*widen)(Word* wide, const Residue* residues, Index count);
    // For each panel c and lane r, vector c * lanes + r of `sums` gains lane r of a[k] times
    // b[c][k], for k below `count`, at most `residue_terms`. `a` and the sums are doubles, and
    // `fresh` sums start at zero. As many vectors from `ahead` on are fetched for a later call.
    void (*multiply)(Word* sums, const Word* a, const Residue* const* b, int panels, Index count,
                     double modulus, bool fresh, const Residue* ahead);
    // Of `lanes` vectors of residues in doubles, which it spoils. The totals follow each other.
    void (*to_totals)(Word* totals, Word* residues, Index plane, const Moduli& moduli);
};

struct Backend {
    ScalarKernels (*scalar_kernels)(int words);
    const VectorKernels* vector;     // null in the plain twin
    const ResidueKernels* residues;  // likewise
};

// The calling thread's room for two numbers of the most words, and one more word, in every lane.
Word* long_scratch();

ScalarKernels portable_scalars(int words), bmi2_scalars(int words);
extern const ResidueKernels portable_residues, avx512_residues;
extern const Backend plain_backend, portable_backend, emulated_ifma_backend;
extern const Backend avx2_backend, avx512_backend, ifma_backend;  // x86-64 only

}  // namespace clusdp
