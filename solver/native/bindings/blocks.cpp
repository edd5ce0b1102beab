#include <cstdlib>
#include <string>

#include "bindings/bindings.hpp"
#include "bindings/shapes.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

Word* checked_entry(const Blocks& blocks, Index position) {
    if (position < 0 || position >= blocks.entries()) throw nb::index_error("no such entry");
    return blocks.entry(position);
}

nb::tuple get_entry(const Blocks& blocks, Index position) {
    const Word* x = checked_entry(blocks, position);
    std::string mantissa;
    for (int byte = 0; byte < 8 * blocks.words(); ++byte)
        mantissa.push_back(char(x[1 + byte / 8] >> (56 - byte % 8 * 8)));
    return nb::make_tuple(is_negative(x), nb::bytes(mantissa.data(), mantissa.size()),
                          exponent_of(x) - word_bits * blocks.words());
}

void set_entry(Blocks& blocks, Index position, bool negative, nb::bytes mantissa, Index exponent) {
    Word* x = checked_entry(blocks, position);
    const auto* bytes = static_cast<const unsigned char*>(mantissa.data());
    require(mantissa.size() == std::size_t(8 * blocks.words()) && bytes[0] >= 0x80,
            "the mantissa is not normalised");
    x[0] = header(exponent + word_bits * blocks.words(), negative);
    for (int byte = 0; byte < 8 * blocks.words(); ++byte)
        x[1 + byte / 8] = x[1 + byte / 8] << 8 | bytes[byte];
}

nb::object nonzero(const Blocks& blocks) {
    std::vector<Index> positions;
    for (Index position = 0; position < blocks.entries(); ++position)
        if (!is_zero(blocks.entry(position))) positions.push_back(position);
    return to_array(positions);
}

nb::object exponents(const Blocks& blocks, Index of_zero) {
    std::vector<Index> found(blocks.entries());
    for (Index position = 0; position < blocks.entries(); ++position) {
        const Word* x = blocks.entry(position);
        found[position] = is_zero(x) ? of_zero : exponent_of(x);
    }
    return to_array(found);
}

nb::bytes doubles(const Blocks& blocks, Index scale) {
    std::vector<double> found(blocks.entries());
    for (Index position = 0; position < blocks.entries(); ++position)
        found[position] = to_double(blocks.entry(position), scale);
    return nb::bytes(found.data(), found.size() * sizeof(double));
}

// Far beyond any iterate, yet such a number still makes a fraction of bearable size.
constexpr Index max_raw_exponent = Index(1) << 23;

nb::bytes raw(const Blocks& blocks, Index start, Index stop) {
    require(0 <= start && start <= stop && stop <= blocks.entries(), "no such entries");
    const Index count = (stop - start) * (blocks.words() + 1);
    const Word* words = blocks.entry(start);
    std::vector<unsigned char> bytes(8 * count);
    for (Index at = 0; at < count; ++at)
        for (int byte = 0; byte < 8; ++byte) bytes[8 * at + byte] = words[at] >> 8 * byte & 0xff;
    return nb::bytes(bytes.data(), bytes.size());
}

void fill(Blocks& blocks, Index start, nb::bytes raw) {
    const int words = blocks.words();
    const Index size = 8 * (words + 1), count = Index(raw.size()) / size;
    require(Index(raw.size()) == count * size && 0 <= start && start <= blocks.entries() - count,
            "no such entries");
    const auto* bytes = static_cast<const unsigned char*>(raw.data());
    for (Index position = start; position < start + count; ++position) {
        Word* x = blocks.entry(position);
        for (int i = 0; i <= words; ++i, bytes += 8) {
            Word word = 0;
            for (int byte = 0; byte < 8; ++byte) word |= Word(bytes[byte]) << 8 * byte;
            x[i] = word;
        }
        if (x[1] >= top_bit && std::abs(exponent_of(x)) <= max_raw_exponent) continue;
        const bool zero = is_zero(x);
        set_zero(x, words);
        require(zero, "a number is not normalised, or its exponent is out of range");
    }
}

}  // namespace

void bind_blocks(nb::module_& module) {
    module.attr("MAX_WORDS") = max_words;
    module.attr("GUARD_BITS") = guard_bits;
    nb::class_<Blocks>(module, "Blocks")
        .def("__init__",
             [](Blocks* self, const ShapeTuples& shapes, int words) {
                 require(words >= 1, "the precision is out of range");
                 new (self) Blocks(to_shapes(shapes), words);
             })
        .def_prop_ro("words", &Blocks::words)
        .def_prop_ro("entries", &Blocks::entries)
        .def_prop_ro("shapes", [](const Blocks& self) { return to_tuples(self.shapes()); })
        .def("start",
             [](const Blocks& self, Index block) {
                 if (block < 0 || block > self.count()) throw nb::index_error("no such block");
                 return self.start(block);
             })
        .def("reshaped", [](const Blocks& self,
                            const ShapeTuples& shapes) { return self.reshaped(to_shapes(shapes)); })
        .def("nonzero", &nonzero)
        .def("exponents", &exponents)
        .def("doubles", &doubles)
        .def("raw", &raw)
        .def("fill", &fill)
        .def("get", &get_entry)
        .def("set", &set_entry);
}

}  // namespace clusdp
