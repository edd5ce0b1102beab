#include "arithmetic/dense/cholesky.hpp"

#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

Index floating_cholesky(View factor, View matrix, const View* floors) {
    const Scalars scalars(factor.words);
    const Index size = matrix.rows;
    Terms terms(size);
    Number reciprocal;
    for (Index j = 0; j < size; ++j) {
        Index count = 0;
        for (Index k = 0; k < j; ++k)
            if (!is_zero(factor.at(j, k))) terms[count++] = {factor.at(j, k), factor.at(j, k)};
        for (Index i = j; i < size; ++i) {
            Word* out = factor.at(i, j);
            scalars.sum(out, matrix.at(i, j), terms.data(), count, true);
            if (i == j) {
                if (floors && !is_less(floors->at(j, 0), out, factor.words)) {
                    set_zero(out, factor.words);
                    break;
                }
                if (!is_positive(out)) return j;
                scalars.reciprocal_root(reciprocal, out);
            }
            scalars.multiply(out, out, reciprocal);
            for (Index t = 0; t < count; ++t) terms[t].b += factor.row_step;
        }
    }
    return no_failure;
}

}  // namespace

Index cholesky(View factor, View matrix, const View* floors) {
    const bool fixed = backend().vector && double(matrix.rows) >= cutoffs.fixed_cholesky;
    return fixed ? fixed_cholesky(factor, matrix, floors)
                 : floating_cholesky(factor, matrix, floors);
}

std::optional<std::pair<Index, Index>> first_failure(const std::vector<Index>& failures) {
    for (Index block = 0; block < Index(failures.size()); ++block)
        if (failures[block] != no_failure) return std::pair(block, failures[block]);
    return std::nullopt;
}

}  // namespace clusdp
