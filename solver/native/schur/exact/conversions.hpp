// Numbers to residues and back. They wait until several can share the reading of a table, or until
// the object ends.
#pragma once

#include "schur/exact/residue_system.hpp"

namespace clusdp {

constexpr int converted_at_once = 8;

// Nanoseconds, roughly, for a number of this precision to enter or to leave.
double conversion_cost(int planes, int words);

class Entering {
public:
    // Exactly one factor of each product must be `weighted`, which does the first step of leaving.
    Entering(const ResidueSystem& system, const ResidueArray& out, int words, bool weighted = false)
        : system_(system), out_(out), words_(words), weighted_(weighted) {}
    ~Entering() { finish(); }

    // The residues of number / 2^unit, cut to an integer. The number is read later.
    void add(Index position, const Word* number, Index unit) {
        waiting_[count_] = {position, number, is_zero(number) ? 0 : exponent_of(number) - unit};
        if (++count_ == converted_at_once) finish();
    }
    void finish();

private:
    struct Request {
        Index position;
        const Word* number;
        Index length;  // of the integer, in bits
    };
    template <class L>
    void convert(const Request* requests, int count) const;

    const ResidueSystem& system_;
    const ResidueArray& out_;
    const int words_;
    const bool weighted_;
    int count_ = 0;
    Request waiting_[converted_at_once];
};

class Leaving {
public:
    // An integer is below 2^top in size. It is rounded to a multiple of 2^bottom, cut to the
    // precision, and multiplied by 2^unit.
    struct Window {
        Index bottom, top, unit;
    };

    Leaving(const ResidueSystem& system, const ResidueArray& from, int words, Update update)
        : system_(system), from_(from), words_(words), update_(update) {}
    ~Leaving() { finish(); }

    void add(Word* number, Index position, Window window);
    void finish();

private:
    struct Request {
        Word* number;
        Index position;
        Window window;
    };
    template <class L>
    void convert(const Request* requests, int count) const;

    const ResidueSystem& system_;
    const ResidueArray& from_;
    const int words_;
    const Update update_;  // assign or add
    int count_ = 0;
    Request waiting_[converted_at_once];
};

}  // namespace clusdp
