// The parts of the Python module. `_native.pyi` documents them.
#pragma once

#include <nanobind/nanobind.h>

#include <cstring>

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// Reads an `array("q")` in place. Construct and destroy it with the GIL held.
class Indices {
public:
    explicit Indices(nb::handle source) {
        if (PyObject_GetBuffer(source.ptr(), &buffer_, PyBUF_FORMAT | PyBUF_C_CONTIGUOUS) != 0)
            throw nb::python_error();
        if (buffer_.itemsize != sizeof(Index) || !std::strchr("ql", buffer_.format[0])) {
            PyBuffer_Release(&buffer_);
            throw nb::type_error("expected an array of 64-bit integers");
        }
    }
    Indices(const Indices&) = delete;
    Indices& operator=(const Indices&) = delete;
    ~Indices() { PyBuffer_Release(&buffer_); }

    Index size() const { return buffer_.len / Index(sizeof(Index)); }
    const Index* begin() const { return static_cast<const Index*>(buffer_.buf); }
    const Index* end() const { return begin() + size(); }
    Index operator[](Index position) const { return begin()[position]; }
    std::vector<Index> copied() const { return {begin(), end()}; }

private:
    Py_buffer buffer_;
};

inline nb::object to_array(const std::vector<Index>& values) {
    const nb::bytes raw(values.data(), values.size() * sizeof(Index));
    return nb::module_::import_("array").attr("array")("q", raw);
}

void bind_blocks(nb::module_& module);
void bind_algebra(nb::module_& module);
void bind_doubles(nb::module_& module);
void bind_coordinates(nb::module_& module);
void bind_incidence(nb::module_& module);
void bind_text(nb::module_& module);
void bind_factors(nb::module_& module);
void bind_scaling(nb::module_& module);

}  // namespace clusdp
