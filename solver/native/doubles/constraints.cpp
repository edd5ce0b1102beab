#include "doubles/constraints.hpp"

#include <numeric>

#include "arithmetic/core/threads.hpp"
#include "doubles/dense.hpp"

namespace clusdp::doubles {

namespace {

constexpr double scattered_cost = 1.5;  // nanoseconds for a multiply-add of gathered numbers
constexpr double schur_in_maps = 20;

void require_within(const std::vector<Index>& indices, Index limit) {
    for (const Index index : indices) require(index >= 0 && index < limit, "an index is too large");
}

double row_product(const Matrix& a, Index i, const Matrix& b, Index j) {
    return std::inner_product(&a(i, 0), &a(i, a.columns), &b(j, 0), 0.0);
}

}  // namespace

ConstraintBlock::ConstraintBlock(Index size, bool diagonal, Index constraint_count,
                                 const std::vector<Index>& owners, const SparseEntries& terms,
                                 const SparseEntries& vectors)
    : diagonal_(diagonal), size_(size), width_(size) {
    const std::size_t count = owners.size(), vector_count = vectors.rows.size();
    require(terms.rows.size() == count && terms.columns.size() == count &&
                terms.values.entries() == Index(count) && vectors.columns.size() == vector_count &&
                vectors.values.entries() == Index(vector_count) && !(diagonal && vector_count),
            "the entries differ in number");
    require_within(vectors.columns, INT32_MAX - size);
    Index all = size;
    for (const Index column : vectors.columns) all = std::max(all, size + column + 1);
    require_within(owners, std::min<Index>(constraint_count, INT32_MAX));
    require_within(vectors.rows, size);
    require_within(terms.rows, all);
    require_within(terms.columns, all);

    std::vector<std::int32_t> numbers(all, -1);
    if (vector_count) {
        width_ = 0;
        for (std::size_t at = 0; at < count; ++at)
            for (const Index index : {terms.rows[at], terms.columns[at]})
                if (numbers[index] < 0) numbers[index] = std::int32_t(width_++);
        const Matrix transposed = dictionary_.emplace(Doubles::matrix(width_, size)).view();
        for (Index i = 0; i < size; ++i)
            if (numbers[i] >= 0) transposed(numbers[i], i) = 1;
        for (std::size_t at = 0; at < vector_count; ++at)
            if (const Index row = numbers[size + vectors.columns[at]]; row >= 0)
                transposed(row, vectors.rows[at]) += vectors.values[Index(at)];
    } else {
        std::iota(numbers.begin(), numbers.end(), 0);
    }

    const std::vector<Index>& keys = diagonal ? terms.rows : owners;
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    if (!std::is_sorted(keys.begin(), keys.end()))
        std::stable_sort(order.begin(), order.end(),
                         [&](Index a, Index b) { return keys[a] < keys[b]; });
    for (Index at = 0; at < Index(count); ++at) {
        if (!at || keys[order[at]] != groups_.back().owner)
            groups_.push_back({keys[order[at]], at, at});
        ++groups_.back().last;
    }
    std::stable_sort(groups_.begin(), groups_.end(), [](const Group& a, const Group& b) {
        return a.last - a.first > b.last - b.first;
    });
    entries_.reserve(count);
    for (Group& group : groups_) {
        const Index first = Index(entries_.size());
        for (Index k = group.first; k < group.last; ++k) {
            const Index at = order[k];
            const std::int32_t i = numbers[terms.rows[at]], j = numbers[terms.columns[at]];
            if (diagonal) entries_.push_back({std::int32_t(owners[at]), 0, terms.values[at]});
            else entries_.push_back({i, j, terms.values[at] / (i == j ? 2 : 1)});
        }
        group.first = first, group.last = Index(entries_.size());
    }
}

double ConstraintBlock::cost() const {
    const double products = dictionary_ ? double(width_) * double(size_) : 0;
    return (scattered_cost + (dictionary_ ? double(size_) : 0)) * double(entries_.size()) +
           term_cost * products * double(size_);
}

void ConstraintBlock::combine(Matrix out, Matrix x) const {
    // With a dictionary, this is the upper half of M times V^T.
    const Doubles room = Doubles::matrix(dictionary_ ? width_ : 0, size_);
    const Matrix half = room.view(), v = dictionary_ ? dictionary_->view() : half;
    for (const Group& group : groups_) {
        for (Index at = group.first; at < group.last; ++at) {
            const auto [i, j, value] = entries_[at];
            if (diagonal_) {
                out(group.owner, 0) += value * x(i, 0);
            } else if (!dictionary_) {
                out(i, j) += value * x(group.owner, 0);
            } else {
                const double weight = value * x(group.owner, 0);
                double *to = &half(i, 0), *from = &v(j, 0);
                for (Index k = 0; k < size_; ++k) to[k] += weight * from[k];
            }
        }
    }
    if (diagonal_) return;
    if (dictionary_) add_product(out, 1, v.transposed(), half);
    for (Index i = 0; i < size_; ++i)
        for (Index j = 0; j <= i; ++j) out(i, j) = out(j, i) = out(i, j) + out(j, i);
}

void ConstraintBlock::add_inner(Matrix out, Matrix matrix) const {
    std::optional<Doubles> images;
    if (dictionary_) images = times_dictionary(matrix);
    for (const Group& group : groups_) {
        double sum = 0;
        for (Index at = group.first; at < group.last; ++at) {
            const auto [i, j, value] = entries_[at];
            if (diagonal_) out(i, 0) += value * matrix(group.owner, 0);
            else
                sum += value * (images ? row_product(images->view(), i, dictionary_->view(), j)
                                       : matrix(i, j));
        }
        if (!diagonal_) out(group.owner, 0) += 2 * sum;
    }
}

void ConstraintBlock::add_schur(Matrix schur, Matrix x_inverse, Matrix y) const {
    if (diagonal_) {
        for (const Group& group : groups_) {
            const double weight = x_inverse(group.owner, 0) * y(group.owner, 0);
            for (Index a = group.first; a < group.last; ++a)
                for (Index b = group.first; b < group.last; ++b)
                    if (const Entry &left = entries_[a], &right = entries_[b];
                        left.row >= right.row)
                        schur(left.row, right.row) += weight * left.value * right.value;
        }
        return;
    }
    std::optional<Doubles> p, q;
    if (dictionary_) p = pairings(x_inverse), q = pairings(y);
    const Index count = Index(groups_.size());
    parallel_for(count, scattered_cost * double(count) * double(entries_.size()), [&](Index rank) {
        add_schur_row(schur, rank, p ? p->view() : x_inverse, q ? q->view() : y);
    });
}

// G = P * M * Q is found where the sparser constraints have entries, or whole if that is cheaper.
void ConstraintBlock::add_schur_row(Matrix schur, Index rank, Matrix p, Matrix q) const {
    const Group& own = groups_[rank];
    thread_local std::vector<Index> places, rows;
    thread_local std::vector<double> room;
    places.assign(width_, -1), rows.clear();
    for (Index at = own.first; at < own.last; ++at)
        for (const Index index : {entries_[at].row, entries_[at].column})
            if (places[index] < 0) places[index] = Index(rows.size()), rows.push_back(index);
    const Index depth = Index(rows.size()), width = width_,
                rest = Index(entries_.size()) - own.first;
    const bool whole = (term_cost * double(depth) + 1) * double(width) * double(width) <
                       2 * scattered_cost * double(depth) * double(rest);
    room.assign((2 * depth + (whole ? width : 0)) * width, 0);
    const Matrix left{room.data(), depth, width, width, 1};
    const Matrix right{&left(depth, 0), depth, width, width, 1};
    const Matrix g{&right(depth, 0), width, width, width, 1};
    for (Index r = 0; r < depth; ++r) std::copy_n(&p(rows[r], 0), width, &left(r, 0));
    for (Index at = own.first; at < own.last; ++at) {
        const auto [i, j, value] = entries_[at];
        for (const auto& [row, column] : {std::pair(i, j), std::pair(j, i)}) {
            double *to = &right(places[row], 0), *from = &q(column, 0);
            for (Index k = 0; k < width; ++k) to[k] += value * from[k];
        }
    }
    if (whole) add_product(g, 1, left.transposed(), right);
    for (Index later = rank; later < Index(groups_.size()); ++later) {
        const Group& other = groups_[later];
        double sum = 0;
        for (Index at = other.first; at < other.last; ++at) {
            const auto [i, j, value] = entries_[at];
            double pair = whole ? g(i, j) + g(j, i) : 0;
            for (Index r = 0; r < (whole ? 0 : depth); ++r)
                pair += left(r, i) * right(r, j) + left(r, j) * right(r, i);
            sum += value * pair;
        }
        schur(std::max(own.owner, other.owner), std::min(own.owner, other.owner)) += sum;
    }
}

Doubles ConstraintBlock::times_dictionary(Matrix matrix) const {
    const Doubles out = Doubles::matrix(width_, size_);
    add_product(out.view(), 1, dictionary_->view(), matrix);
    return out;
}

Doubles ConstraintBlock::pairings(Matrix matrix) const {
    const Doubles out = Doubles::matrix(width_, width_), images = times_dictionary(matrix);
    add_product(out.view(), 1, images.view(), dictionary_->view().transposed(), true);
    mirror_lower(out.view());
    return out;
}

void ConstraintMatrices::add_cluster(Index constraint_count) {
    require(constraint_count >= 0, "a cluster has a negative size");
    vector_shapes_.push_back({constraint_count, 1, false});
    cluster_starts_.push_back(Index(blocks_.size()));
    costs_.push_back(0);
}

void ConstraintMatrices::add_block(Index size, bool diagonal, const std::vector<Index>& owners,
                                   const SparseEntries& terms, const SparseEntries& vectors) {
    require(!vector_shapes_.empty(), "a block needs a cluster");
    require(size >= 0 && size <= INT32_MAX, "a block's size is out of range");
    blocks_.emplace_back(size, diagonal, vector_shapes_.back().rows, owners, terms, vectors);
    ++cluster_starts_.back();
    matrix_shapes_.push_back({size, size, diagonal});
    costs_.back() += blocks_.back().cost();
}

// A cluster's blocks come in their order, so that no sum depends on the threads.
template <class Body>
void ConstraintMatrices::for_each_block(double weight, const Body& body) const {
    std::vector<double> costs = costs_;
    for (double& cost : costs) cost *= weight;
    parallel_by_cost(costs, [&](Index cluster) {
        for (Index at = cluster_starts_[cluster]; at < cluster_starts_[cluster + 1]; ++at)
            body(cluster, at);
    });
}

Doubles ConstraintMatrices::combine(const Doubles& x) const {
    require(x.shapes() == vector_shapes_, "the vector does not fit the problem");
    const Doubles out(matrix_shapes_);
    for_each_block(
        1, [&](Index cluster, Index at) { blocks_[at].combine(out.view(at), x.view(cluster)); });
    return out;
}

Doubles ConstraintMatrices::inner(const Doubles& matrix) const {
    require(matrix.shapes() == matrix_shapes_, "the matrix does not fit the problem");
    const Doubles out(vector_shapes_);
    for_each_block(1, [&](Index cluster, Index at) {
        blocks_[at].add_inner(out.view(cluster), matrix.view(at));
    });
    return out;
}

Doubles ConstraintMatrices::schur(const Doubles& x_inverse, const Doubles& y) const {
    require(x_inverse.shapes() == matrix_shapes_ && y.shapes() == matrix_shapes_,
            "the matrix does not fit the problem");
    std::vector<Shape> shapes = vector_shapes_;
    for (Shape& shape : shapes) shape.columns = shape.rows;
    const Doubles out(shapes);
    for_each_block(schur_in_maps, [&](Index cluster, Index at) {
        blocks_[at].add_schur(out.view(cluster), x_inverse.view(at), y.view(at));
    });
    return out;
}

}  // namespace clusdp::doubles
