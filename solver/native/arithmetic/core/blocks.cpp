#include "arithmetic/core/blocks.hpp"

#include <new>
#include <stdexcept>

#include "arithmetic/core/memory.hpp"

namespace clusdp {

namespace {
constexpr Index max_entries = Index(1) << 48;  // keeps sizes in bytes from overflowing
}

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

Blocks::Layout::Layout(std::vector<Shape> block_shapes) : shapes(std::move(block_shapes)) {
    starts.reserve(shapes.size() + 1);
    starts.push_back(0);
    for (const Shape& shape : shapes) {
        require(shape.rows >= 0 && shape.columns >= 0, "a block has a negative size");
        require(!shape.diagonal || shape.rows == shape.columns, "a diagonal block is not square");
        const double entries = double(shape.rows) * (shape.diagonal ? 1 : double(shape.columns));
        if (entries > double(max_entries - starts.back())) throw std::bad_alloc();
        starts.push_back(starts.back() + shape.entries());
    }
}

Blocks::Blocks(std::vector<Shape> shapes, int words, Fill fill)
    : layout_(std::make_shared<Layout>(std::move(shapes))), words_(words) {
    require(words >= 0 && words <= max_words, "the precision is out of range");  // 0 holds doubles
    allocate(fill);
}

Blocks Blocks::matrix(Index rows, Index columns, int words, Fill fill) {
    return Blocks({{rows, columns, false}}, words, fill);
}

void Blocks::allocate(Fill fill) {
    const auto memory = std::make_shared<Memory>(entries() * (words_ + 1), fill == Fill::zeros);
    numbers_ = {memory, memory->get()};
}

Blocks Blocks::alike(Fill fill) const {
    Blocks other = *this;
    other.allocate(fill);
    return other;
}

Blocks Blocks::reshaped(std::vector<Shape> shapes) const {
    Blocks other = *this;
    other.layout_ = std::make_shared<Layout>(std::move(shapes));
    require(other.entries() == entries(), "the shapes hold another number of entries");
    return other;
}

View Blocks::view(Index block) const {
    const Shape& form = shape(block);
    const Index columns = form.diagonal ? 1 : form.columns, step = words_ + 1;
    return {entry(start(block)), form.rows, columns, columns * step, step, words_};
}

}  // namespace clusdp
