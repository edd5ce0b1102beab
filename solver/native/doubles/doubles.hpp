// Block matrices of hardware doubles, on which our own method takes its first steps.
//
// They have the operations of `Blocks`. These only steer a run, so they promise no error bound:
// the method measures each direction's error, and leaves them when it is too large.
#pragma once

#include "arithmetic/core/blocks.hpp"

namespace clusdp::doubles {

// A window on numbers that something else owns.
struct Matrix {
    double* data;
    Index rows, columns, row_step, column_step;

    double& operator()(Index row, Index column) const {
        return data[row * row_step + column * column_step];
    }
    Matrix transposed() const { return {data, columns, rows, column_step, row_step}; }
    Matrix part(Index row, Index column, Index height, Index width) const {
        return {&(*this)(row, column), height, width, row_step, column_step};
    }
};

// Copies share the numbers. A double takes the room of a number with no mantissa.
class Doubles {
public:
    using Fill = Blocks::Fill;

    explicit Doubles(std::vector<Shape> shapes, Fill fill = Fill::zeros)
        : room_(std::move(shapes), 0, fill) {}
    static Doubles matrix(Index rows, Index columns, Fill fill = Fill::zeros) {
        return Doubles({{rows, columns, false}}, fill);
    }

    Doubles alike(Fill fill) const { return Doubles(room_.alike(fill)); }
    Doubles reshaped(std::vector<Shape> shapes) const {
        return Doubles(room_.reshaped(std::move(shapes)));
    }

    Index count() const { return room_.count(); }
    Index entries() const { return room_.entries(); }
    const std::vector<Shape>& shapes() const { return room_.shapes(); }
    const Shape& shape(Index block) const { return room_.shape(block); }
    Index start(Index block) const { return room_.start(block); }

    double* begin() const { return reinterpret_cast<double*>(room_.entry(0)); }
    double* end() const { return begin() + entries(); }
    double& operator[](Index position) const { return begin()[position]; }
    // A diagonal block appears as a column.
    Matrix view(Index block = 0) const {
        const Index columns = shape(block).diagonal ? 1 : shape(block).columns;
        return {begin() + start(block), shape(block).rows, columns, columns, 1};
    }

private:
    explicit Doubles(Blocks room) : room_(std::move(room)) {}

    Blocks room_;
};

}  // namespace clusdp::doubles
