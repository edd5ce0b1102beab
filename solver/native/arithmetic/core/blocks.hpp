// A sequence of matrices in one flat buffer, each row by row.
#pragma once

#include <memory>
#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// A diagonal block is square and stores only its diagonal.
struct Shape {
    Index rows, columns;
    bool diagonal;

    Index entries() const { return diagonal ? rows : rows * columns; }
    bool operator==(const Shape& other) const {
        return rows == other.rows && columns == other.columns && diagonal == other.diagonal;
    }
};

// A window on numbers that something else owns. Steps are counted in words.
struct View {
    Word* data;
    Index rows, columns, row_step, column_step;
    int words;

    Word* at(Index row, Index column) const { return data + row * row_step + column * column_step; }
    View transposed() const { return {data, columns, rows, column_step, row_step, words}; }
    View part(Index row, Index column, Index height, Index width) const {
        return {at(row, column), height, width, row_step, column_step, words};
    }
    View truncated(int fewer_words) const {
        return {data, rows, columns, row_step, column_step, fewer_words};
    }
};

// Copies share the numbers.
class Blocks {
public:
    enum class Fill { zeros, nothing };

    Blocks(std::vector<Shape> shapes, int words, Fill fill = Fill::zeros);
    static Blocks matrix(Index rows, Index columns, int words, Fill fill = Fill::zeros);

    Blocks alike(Fill fill) const;
    Blocks reshaped(std::vector<Shape> shapes) const;

    int words() const { return words_; }
    Index count() const { return Index(layout_->shapes.size()); }
    Index entries() const { return layout_->starts.back(); }
    const std::vector<Shape>& shapes() const { return layout_->shapes; }
    const Shape& shape(Index block) const { return layout_->shapes[block]; }
    Index start(Index block) const { return layout_->starts[block]; }

    Word* entry(Index position) const { return numbers_.get() + position * (words_ + 1); }
    // A diagonal block appears as a column.
    View view(Index block = 0) const;

private:
    struct Layout {
        explicit Layout(std::vector<Shape> block_shapes);
        std::vector<Shape> shapes;
        std::vector<Index> starts;
    };

    void allocate(Fill fill);

    std::shared_ptr<const Layout> layout_;
    std::shared_ptr<Word> numbers_;
    int words_;
};

// Throws std::invalid_argument, which Python sees as ValueError.
void require(bool condition, const char* message);

}  // namespace clusdp
