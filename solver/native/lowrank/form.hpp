// One constraint matrix as terms over vectors, and the dictionary that such forms share.
#pragma once

#include <map>

#include "lowrank/pattern.hpp"
#include "lowrank/uncertain.hpp"

namespace clusdp::factors {

constexpr Index no_column = -1;

struct Member {
    Vector vector;
    Index column = no_column;  // in the dictionary, where the unit vectors come first
};

struct Form {
    // coefficient * v * v^T, or coefficient * (v * w^T + w * v^T) for two members.
    struct Term {
        Index first, second;
        Uncertain coefficient;
    };

    Index add(Member member) {
        members.push_back(std::move(member));
        return Index(members.size()) - 1;
    }

    std::vector<Member> members;
    std::vector<Term> terms;
};

// Scales the vectors that are not in the dictionary so that their coefficients become 1 or -1.
// Other coefficients become powers of two where their errors and the relative `accuracy` allow.
void simplify_coefficients(Form& form, Magnitude accuracy);

// An upper bound on the entries of the matrix less the form, once the form has lost its last word.
Magnitude largest_difference(const Form& form, const Pattern& pattern, const Values& values);

class Dictionary {
public:
    explicit Dictionary(Index block_size) : size(block_size) {}

    // Replaces each new vector that is a multiple of a known one.
    void substitute(Form& form) const;
    // Gives a column to each new vector that a term has.
    void enter(Form& form);

    const Index size;
    std::vector<Vector> vectors;  // the columns from `size` on

private:
    std::pair<Member, Uncertain> find_multiple(const Vector& vector) const;

    std::multimap<double, Index> by_fingerprint_;
};

// A fixed number in (-1, 1) that looks random.
double scattered(Index row, Index salt);

}  // namespace clusdp::factors
