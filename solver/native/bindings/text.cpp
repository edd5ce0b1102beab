#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "bindings/bindings.hpp"
#include "text/gmp_records.hpp"
#include "arithmetic/core/threads.hpp"
#include "text/printer.hpp"
#include "text/table.hpp"

namespace clusdp {

namespace {

std::string_view checked_text(const Texts& texts, Index place) {
    if (place < 0 || place >= texts.size()) throw nb::index_error("no such number");
    return texts[place];
}

const char* complaint_about(std::string_view text) {
    const Spelling spelling = spell(text);
    if (text.empty() || spelling.length != text.size()) return "is not a number";
    if (spelling.within_limits()) return "";
    static_assert(max_decimal_exponent == 100000 && max_binary_exponent == 330000 &&
                  max_numeral_length == 300000);
    if (spelling.in_range()) return "has more than 300000 characters";
    return spelling.numerator.hexadecimal ? "has an exponent outside -330000..330000"
                                          : "has an exponent outside -100000..100000";
}

// A number that a program has computed may be of any length.
void append_checked(Texts& texts, std::string_view text) {
    const Spelling spelling = spell(text);
    require(spelling.length && spelling.length == text.size(), "not a numeral");
    require(spelling.in_range(), "a number is too large or too small to be written");
    texts.append(text);
}

void extend(Texts& texts, const Texts& more) {
    require(&texts != &more, "texts cannot extend themselves");
    texts.extend(more);
}

nb::tuple scan_json(Texts& texts, nb::bytes source, std::size_t position) {
    const std::string_view text(source.c_str(), source.size());
    require(position <= text.size(), "the position is outside the text");
    const auto letter = [&](std::size_t at) { return at < text.size() ? text[at] : '\0'; };
    const auto past_blanks = [&](std::size_t at) {
        return std::min(text.find_first_not_of(" \t\r\n", at), text.size());
    };
    while (true) {
        std::size_t start = past_blanks(position);
        const bool in_quotes = letter(start) == '"';
        start += in_quotes;
        const Spelling spelling = spell(text.substr(start));
        if (!spelling.length || !spelling.within_limits()) break;
        if (in_quotes && letter(start + spelling.length) != '"') break;
        const std::size_t next = past_blanks(start + spelling.length + in_quotes);
        if (letter(next) != ',' && letter(next) != ']') break;
        texts.append(text.substr(start, spelling.length));
        if (letter(next) == ']') return nb::make_tuple(next, true);
        position = next + 1;
    }
    return nb::make_tuple(position, false);
}

std::size_t scan_gmp(Texts& texts, nb::bytes source, std::size_t position, Index count, int words) {
    const std::string_view bytes(source.c_str(), source.size());
    require(position <= bytes.size() && words > 0, "the position or the length is out of range");
    return position + scan_gmp_records(texts, bytes.substr(position), count, words);
}

Texts take(const Texts& texts, nb::handle source) {
    const Indices places(source);
    for (Index place : places) checked_text(texts, place);
    return texts.taken(places.begin(), places.size());
}

nb::list lines(const Texts& texts, Index width) {
    require(width > 0 && texts.size() % width == 0, "the numbers do not fill lines of this width");
    nb::list found;
    std::string line;
    for (Index first = 0; first < texts.size(); first += width, line.clear()) {
        for (Index place = first; place < first + width; ++place) line.append(texts[place]) += ' ';
        found.append(nb::bytes(line.data(), line.size()));
    }
    return found;
}

template <typename Test>
nb::object places_where(const Texts& texts, Test holds) {
    std::vector<Index> places;
    for (Index place = 0; place < texts.size(); ++place)
        if (holds(place)) places.push_back(place);
    return to_array(places);
}

nb::object nonzero(const Texts& texts) {
    return places_where(texts, [&](Index i) { return sign_of(texts[i]) != 0; });
}

nb::object signs(const Texts& texts) {
    std::vector<Index> found(texts.size());
    for (Index place = 0; place < texts.size(); ++place) found[place] = sign_of(texts[place]);
    return to_array(found);
}

nb::object spelled_otherwise(const Texts& texts, const Texts& others) {
    require(texts.size() == others.size(), "the lengths differ");
    return places_where(texts, [&](Index i) { return texts[i] != others[i]; });
}

nb::object significant_digits(const Texts& texts) {
    std::vector<Index> counts(texts.size());
    for (Index place = 0; place < texts.size(); ++place) {
        const Spelling spelling = spell(texts[place]);
        const Index count = spelling.is_fraction() ? 0 : spelling.numerator.significant();
        counts[place] = spelling.numerator.hexadecimal ? count * 6 / 5 : count;
    }
    return to_array(counts);
}

Blocks rounded(const Texts& texts, int words) {
    Blocks column = Blocks::matrix(texts.size(), 1, words, Blocks::Fill::nothing);
    const Index grain = std::max<Index>(512, texts.size() / 64);  // each finds its own powers of 5
    parallel_ranges(texts.size(), grain, 50.0 * words * double(texts.size()),
                    [&](Index first, Index last) {
                        Exact value;
                        for (Index place = first; place < last; ++place)
                            value.round_numeral(texts[place], column.entry(place), words);
                    });
    return column;
}

Texts exact_texts(const Blocks& numbers) {
    Texts texts;
    const std::size_t digits = 16 * std::size_t(numbers.words());
    std::string text(digits + 32, '\0');
    texts.reserve(numbers.entries());
    for (Index place = 0; place < numbers.entries(); ++place) {
        const Word* x = numbers.entry(place);
        if (is_zero(x)) {
            texts.append("0");
            continue;
        }
        require(std::abs(exponent_of(x)) <= max_binary_exponent,
                "a number is too large or too small to be written");
        char* end = std::copy_n("-0x.", 4, text.data());
        for (int word = 1; word <= numbers.words(); ++word)
            for (int bit = 60; bit >= 0; bit -= 4) *end++ = "0123456789abcdef"[x[word] >> bit & 15];
        while (end[-1] == '0') --end;
        *end++ = 'p';
        end = std::to_chars(end, text.data() + text.size(), exponent_of(x)).ptr;
        const char* start = text.data() + !is_negative(x);
        texts.append({start, std::size_t(end - start)});
    }
    return texts;
}

// Keeps its buffers and powers from one call to the next, which the GIL protects.
struct Formatter {
    Printer printer;
    Exact value;

    void load(const Texts& texts, Index place) { value.assign(spell(checked_text(texts, place))); }
    void load(const Blocks& blocks, Index place) {
        if (place < 0 || place >= blocks.entries()) throw nb::index_error("no such entry");
        value.assign(blocks.entry(place), blocks.words());
    }

    template <typename Numbers>
    std::string join(const Numbers& numbers, Index start, Index stop, std::string_view separator) {
        std::string text;
        for (Index place = start; place < stop; ++place) {
            if (place > start) text += separator;
            load(numbers, place);
            printer.append(text, value);
        }
        return text;
    }
};

void make_formatter(Formatter* self, std::string flags, Index width, Index precision,
                    char conversion, Index max_digits) {
    require(max_digits >= 1, "at least one digit is needed");
    new (self) Formatter{Printer({std::move(flags), width, precision, conversion, max_digits}), {}};
}

nb::tuple scan(Table& table, nb::bytes text, std::size_t position, Index line, Index rows) {
    table.scan({text.c_str(), text.size()}, position, line, rows);
    return nb::make_tuple(position, line);
}

// Only whole rows are handed over.
nb::tuple release(Table& table) {
    Table full = std::exchange(table, Table(table.indices.size()));
    const auto column = [rows = full.values.size()](std::vector<Index> values) {
        values.resize(rows);
        return to_array(values);
    };
    nb::list indices;
    for (auto& values : full.indices) indices.append(column(std::move(values)));
    return nb::make_tuple(indices, std::move(full.values), column(std::move(full.lines)));
}

}  // namespace

void bind_text(nb::module_& module) {
    module.attr("SEPARATORS") = nb::bytes(separators.data(), separators.size());
    module.attr("MAX_BINARY_EXPONENT") = max_binary_exponent;
    module.attr("MAX_DECIMAL_EXPONENT") = max_decimal_exponent;
    module.attr("MAX_NUMERAL_LENGTH") = max_numeral_length;
    module.def("complaint_about", &complaint_about);
    nb::class_<Texts>(module, "Texts")
        .def(nb::init<>())
        .def("__len__", &Texts::size)
        .def("text", &checked_text)
        .def("append", &append_checked)
        .def("extend", &extend)
        .def("scan_json", &scan_json)
        .def("scan_gmp", &scan_gmp)
        .def("take", &take)
        .def("nonzero", &nonzero)
        .def("lines", &lines)
        .def("reserve", &Texts::reserve)
        .def("signs", &signs)
        .def("spelled_otherwise", &spelled_otherwise)
        .def("significant_digits", &significant_digits)
        .def_static("exact", &exact_texts)
        .def("rounded", &rounded, WithoutGil());
    nb::class_<Formatter>(module, "Formatter")
        .def("__init__", &make_formatter)
        .def("join", &Formatter::join<Blocks>)
        .def("join", &Formatter::join<Texts>);
    nb::class_<Table>(module, "Table")
        .def(nb::init<std::size_t>())
        .def("__len__", [](const Table& self) { return self.values.size(); })
        .def_ro("field", &Table::field)
        .def_ro("last_line", &Table::last_line)
        .def("scan", &scan)
        .def("release", &release);
}

}  // namespace clusdp
