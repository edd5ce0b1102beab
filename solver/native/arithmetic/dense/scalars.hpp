// Arithmetic on single numbers, at one precision.
#pragma once

#include <vector>

#include "arithmetic/backends/choice.hpp"

namespace clusdp {

using Terms = std::vector<Term>;

// Room for a number of any precision.
struct Number {
    Word data[max_words + 1];

    operator Word*() { return data; }
};

class Scalars {
public:
    explicit Scalars(int words) : words(words), kernels_(backend().scalar_kernels(words)) {}

    void add(Word* out, const Word* a, const Word* b) const {
        kernels_.add(out, a, b, false, words);
    }
    void subtract(Word* out, const Word* a, const Word* b) const {
        kernels_.add(out, a, b, true, words);
    }
    void multiply(Word* out, const Word* a, const Word* b) const {
        const Term term{a, b};
        kernels_.sum_products(out, nullptr, &term, 1, false, words);
    }
    void add_product(Word* out, const Word* a, const Word* b) const {
        const Term term{a, b};
        kernels_.sum_products(out, out, &term, 1, false, words);
    }
    // out = addend + the terms, or minus them. `addend` may be null.
    void sum(Word* out, const Word* addend, const Term* terms, Index count,
             bool subtract = false) const {
        kernels_.sum_products(out, addend, terms, count, subtract, words);
    }

    void reciprocal(Word* out, const Word* x) const;       // x is not zero
    void reciprocal_root(Word* out, const Word* x) const;  // x is positive

    // Nanoseconds, roughly, for each term of a sum.
    static double term_cost(int words) { return 9 + 0.45 * words * words; }
    double term_cost() const { return term_cost(words); }

    const int words;

private:
    const ScalarKernels kernels_;
};

// Sums of two numbers, which wait until they fill a vector's lanes, or until this object ends.
class Sums {
public:
    explicit Sums(int words, bool subtract = false);
    ~Sums() { finish(); }

    void add(Word* out, const Word* a, const Word* b) {
        out_[count_] = out, a_[count_] = a, b_[count_] = b;
        if (++count_ == lanes_) finish();
    }
    void finish();

private:
    const Scalars scalars_;
    const bool subtract_;
    const int lanes_;
    int count_ = 0;
    Word* out_[max_lanes];
    const Word *a_[max_lanes], *b_[max_lanes];
};

// x * 2^-scale, which is 0 if it is too small for a double.
double to_double(const Word* x, Index scale);
void from_double(Word* x, double value, Index scale, int words);
bool is_smaller_in_size(const Word* a, const Word* b, int words);
bool is_less(const Word* a, const Word* b, int words);

}  // namespace clusdp
