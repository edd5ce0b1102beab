#include "lowrank/terms.hpp"

#include <algorithm>

#include "lowrank/span.hpp"

namespace clusdp::factors {

namespace {

// p*p^T - q*q^T is the one term sym((p + q)(p - q)^T), but that drowns the smaller of p and q.
constexpr Index most_bits_drowned = 16;

// core += factor * left * right^T
void add_outer(Square& core, const Uncertain& factor, const Vector& left, const Vector& right) {
    if (factor.is_zero()) return;
    for (const auto& [i, x] : left) {
        const Uncertain scaled = factor * x;
        for (const auto& [j, y] : right) core[i][j] = core[i][j] + scaled * y;
    }
}

// Takes terms out of basis * core * basis^T. The known vectors come first in the basis; the others
// are free to change.
class Reduction {
public:
    Reduction(const LowRank& matrix, const std::vector<Member>& known, Index size)
        : known_count_(Index(known.size())) {
        form_.members = known;
        if (known.empty()) basis_ = matrix.columns, core_ = matrix.core;
        else change_basis(matrix, size);
        for (const Vector& vector : basis_) sizes_.push_back(largest_size(vector));
        for (Index at = known_count_; at < Index(basis_.size()); ++at) free_.push_back(at);
    }

    Form run() {
        while (take_free_term()) continue;
        take_partners();
        for (Index i = 0; i < known_count_; ++i)
            for (Index j = 0; j <= i; ++j) add_term(i, j, core_[i][j]);
        return std::move(form_);
    }

private:
    void change_basis(const LowRank& matrix, Index size) {
        Span span(size);
        for (const Member& member : form_.members) {
            span.add(member.vector);
            basis_.push_back(member.vector);
        }
        std::vector<Vector> coordinates;
        for (const Vector& column : matrix.columns) {
            const Vector itself{{span.dimension(), Uncertain::one(column.front().value.words())}};
            const auto found = span.add(column);
            if (!found) basis_.push_back(column);
            coordinates.push_back(found.value_or(itself));
        }
        core_.assign(basis_.size(), std::vector<Uncertain>(basis_.size()));
        for (std::size_t k = 0; k < coordinates.size(); ++k)
            for (std::size_t l = 0; l < coordinates.size(); ++l)
                add_outer(core_, matrix.core[k][l], coordinates[k], coordinates[l]);
    }

    Magnitude weight(Index i, Index j) const { return core_[i][j].size() * sizes_[i] * sizes_[j]; }

    void add_term(Index first, Index second, const Uncertain& coefficient) {
        if (!coefficient.is_zero()) form_.terms.push_back({first, second, coefficient});
    }
    Index add_member(const Vector& coordinates) {
        return form_.add({combination(coordinates, basis_)});
    }

    Vector row(Index i) const {
        Vector entries;
        for (Index j = 0; j < Index(core_.size()); ++j)
            if (!core_[i][j].is_zero()) entries.push_back({j, core_[i][j]});
        return entries;
    }
    void clear(Index i) {
        for (std::size_t j = 0; j < core_.size(); ++j) core_[i][j] = core_[j][i] = {};
        free_.erase(std::remove(free_.begin(), free_.end(), i), free_.end());
    }

    bool take_free_term() {
        if (free_.empty()) return false;
        Index top = free_.front(), p = top, q = top;
        for (const Index i : free_) {
            if (weight(top, top) < weight(i, i)) top = i;
            for (const Index j : free_)
                if (j < i && (p == q || weight(p, q) < weight(i, j))) p = i, q = j;
        }
        const bool diagonal_is_small = weight(top, top).shifted(1) < weight(p, q);
        if ((diagonal_is_small || free_.size() == 2) && take_pair(p, q, weight(top, top)))
            return true;
        if (core_[top][top].is_zero()) return false;

        const Vector x = row(top);
        const Uncertain inverse = core_[top][top].reciprocal();
        const Index member = add_member(x);
        add_term(member, member, inverse);
        add_outer(core_, -inverse, x, x);
        clear(top);
        return true;
    }

    // For rows x and y that meet in [a b; b c], with d = ac - b^2 < 0 and t = b ± sqrt(-d), the
    // term is sym((c*x - t*y)(x - a/t*y)^T) / d.
    bool take_pair(Index p, Index q, Magnitude largest_diagonal) {
        const Uncertain &a = core_[p][p], &b = core_[p][q], &c = core_[q][q];
        const Uncertain d = a * c - b * b;
        const Magnitude scale = sizes_[p] * sizes_[q];
        if (!d.is_negative() || (d.size() * scale * scale).shifted(most_bits_drowned) <
                                    largest_diagonal * largest_diagonal)
            return false;
        const Uncertain t = b.is_negative() ? b - d.root_of_size() : b + d.root_of_size();
        if (t.is_zero()) return false;
        const Vector x = row(p), y = row(q);
        const Vector v = plus_multiple(plus_multiple({}, c, x), -t, y);
        const Vector w = plus_multiple(x, -(a * t.reciprocal()), y);
        const Uncertain coefficient = d.reciprocal().shifted(-1);
        const Index member = add_member(v);
        add_term(member, add_member(w), coefficient);
        add_outer(core_, -coefficient, v, w);
        add_outer(core_, -coefficient, w, v);
        clear(p);
        clear(q);
        return true;
    }

    // The free vectors now meet only known ones. Each vector on the smaller side takes its whole
    // row as a partner.
    void take_partners() {
        std::vector<Index> meeting;
        for (Index k = 0; k < known_count_; ++k)
            if (const Vector x = row(k); !x.empty() && x.back().row >= known_count_)
                meeting.push_back(k);
        if (meeting.size() > free_.size()) {
            for (const Index f : free_) {
                const Index member = form_.add({basis_[f]});
                for (const Index k : meeting) add_term(member, k, core_[f][k]);
            }
            return;
        }
        for (const Index k : meeting) {
            core_[k][k] = core_[k][k].shifted(-1);
            add_term(k, add_member(row(k)), Uncertain::one(basis_[k].front().value.words()));
            clear(k);
        }
    }

    const Index known_count_;
    std::vector<Vector> basis_;
    std::vector<Magnitude> sizes_;
    Square core_;
    std::vector<Index> free_;
    Form form_;
};

}  // namespace

Form low_rank_form(const LowRank& matrix, const std::vector<Member>& known, Index size) {
    return Reduction(matrix, known, size).run();
}

}  // namespace clusdp::factors
