// Where one method gives way to another. Each was set by the benchmark of its own name:
//
//   python -m clusdp.compat_suite.benchmarks.cutoffs NAME
#pragma once

#include <string>

namespace clusdp {

struct Cutoffs {
    // The least nanoseconds of work that are handed to other threads.
    double shared_cost = 12e3;
    // The least nanoseconds of a block that all threads work on together.
    double dominant_cost = 400e3;
    // The least nanoseconds of a floating-point product for which fixed point is considered.
    double fixed_cost = 2500;
    // Nanoseconds for each bit of an entry that enters or leaves fixed point.
    double packing_weight = 0.045;
    // Nanoseconds for each word of a vector of numbers that is cut for a single use.
    double lane_packing = 9;
    // The cost of a product of residues, relative to one of two digits.
    double residue_weight = 1.1;
    // The side of a group of a product's entries; twice that for long sums.
    double residue_group = 48;
    // The least size of a Cholesky factorisation in fixed point.
    double fixed_cholesky = 18;
    // The least size of one with residues, at the default precision.
    double residue_cholesky = 100;
    // The columns in its blocks; twice that in a large matrix.
    double cholesky_block = 16;
    // The largest triangular system that is not halved; four times that for vectors.
    double direct_solve = 12;
    // The cost of a term of the Schur matrix in lanes, relative to one of a product.
    double lanes_weight = 1.25;
    // Scales the counted cost of a Schur matrix by Gram matrices.
    double squares_weight = 0.85;
    // The least block size for which squares are combined through the roots of their weights.
    double roots_size = 24;
    // The fewest constraints of a cluster whose Schur matrix may be sparse.
    double sparse_size = 60;
    // Scales the counted cost of a sparse factorisation.
    double sparse_weight = 1.25;
};

extern const Cutoffs& cutoffs;

double cutoff(const std::string& name);
// For that benchmark alone, and only while no kernel runs.
void set_cutoff(const std::string& name, double value);

}  // namespace clusdp
