#include "arithmetic/checks/self_check.hpp"

#include <algorithm>

#include "arithmetic/checks/samples.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/residues/moduli.hpp"

namespace clusdp {

namespace {

constexpr int scalar_words = 14;  // one more than the longest that is unrolled
constexpr int usual_words = 5;

// The scalar kernels of all back ends give the same bits.
bool scalars_agree(const Backend& backend, const Samples& samples) {
    Lanes found, expected;
    for (int words = 1; words <= scalar_words; ++words) {
        const auto compute = [&](const Backend& which, Lanes& out) {
            const ScalarKernels kernels = which.scalar_kernels(words);
            Term terms[3];
            for (int t = 0; t < 3; ++t) terms[t] = {samples.a[t][0], samples.b[t][1]};
            kernels.sum_products(out[0], samples.addend[0], terms, 3, true, words);
            kernels.sum_products(out[1], nullptr, terms, 1, false, words);
            kernels.add(out[2], samples.a[0][0], samples.b[0][0], false, words);
            kernels.add(out[3], samples.a[2][1], samples.b[1][1], true, words);
        };
        compute(backend, found), compute(plain_backend, expected);
        for (int i = 0; i < 4; ++i)
            if (!std::equal(found[i], found[i] + words + 1, expected[i])) return false;
    }
    return true;
}

bool sums_agree(const VectorKernels& kernels, const Samples& samples) {
    Lanes found, expected;
    for (const int words : {usual_words, 13}) {
        const Lanes &a = samples.a[2], &b = samples.b[2];
        const bool subtract = words == usual_words;
        kernels.add(found.all(), a.all(), b.all(), subtract, words);
        for (int lane = 0; lane < kernels.lanes; ++lane)
            plain_backend.scalar_kernels(words).add(expected[lane], a[lane], b[lane], subtract,
                                                    words);
        if (!agree(found, expected, kernels.lanes, word_bits * words - 2, words)) return false;
    }
    return true;
}

bool depths_agree(const VectorKernels& kernels) {
    constexpr int width = 32, inner = 3;
    const Depth a[inner] = {-20, 0, -7};
    Depth b[inner * width], found[width];
    for (int i = 0; i < inner * width; ++i) b[i] = Depth(-(i * 37 % 61));
    kernels.shallowest_terms(found, width, a, b, width, inner);
    for (int j = 0; j < width; ++j)
        if (found[j] != std::max({a[0] + b[j], a[1] + b[width + j], a[2] + b[2 * width + j]}))
            return false;
    return true;
}

// The first `terms` samples in one format of digits, put through the steps of the real algorithms.
class DigitCheck {
public:
    DigitCheck(const VectorKernels& kernels, const Samples& samples, Digits format, int words,
               int terms)
        : kernels_(kernels),
          samples_(samples),
          format_(format),
          terms_(terms),
          lanes_(kernels.lanes),
          words_(words),
          length_(fixed_length(format)),
          digits_size_(format.count * lanes_),
          totals_size_(digits_size_ + 2 * lanes_),
          digits_(2 * terms * digits_size_),
          totals_(totals_size_),
          fixed_((length_ + 3) * lanes_) {
        for (int t = 0; t < terms; ++t) {
            // A Cholesky factorisation cuts far down the fraction after a small pivot.
            cut(a(t), samples.a[t], t == 0 ? 70 : 0);
            pack(b(t), samples.b[t]);
        }
    }

    bool products_agree() {
        for (const Update update : {Update::assign, Update::add, Update::subtract}) {
            const int row = (lanes_ - int(update)) % lanes_;
            sum(kernels_.accumulate, row, format_.count);
            kernels_.carry(totals_.get(), format_);
            samples_.plain_sums(expected_, lanes_, row, terms_, update, words_);
            if (!totals_agree(totals_.get(), format_, 2 * scale, update)) return false;
        }
        return true;
    }

    // Each number of digits takes its own way through the unrolled code. The first 18 are all
    // that IFMA has here, and there is time for only a few of the others.
    bool prefixes_agree(bool lanewise) {
        samples_.plain_sums(expected_, lanes_, lanewise ? Samples::each_lane : 0, terms_,
                            Update::assign, words_);
        for (int count = 1; count <= format_.count; count += count < 18 ? 1 : 7) {
            sum(lanewise ? kernels_.accumulate_lanes : kernels_.accumulate, 0, count);
            if (!totals_agree(totals_.get(), {count, format_.bits}, 2 * scale)) return false;
        }
        return true;
    }

    // An entry less the products of earlier columns.
    bool cholesky_agrees() {
        const Memory earlier((length_ + 1) * lanes_);
        sum(kernels_.accumulate, 0, format_.count);
        kernels_.join(earlier.get(), length_, totals_.get(), format_);
        kernels_.to_fixed(fixed_.get(), length_, samples_.addend.all(), scales(2 * scale), words_);
        kernels_.subtract(fixed_.get(), length_, earlier.get());
        samples_.plain_sums(expected_, lanes_, 0, terms_, Update::subtract, words_);
        return fixed_agrees(length_, format_, 2 * scale, Update::assign);
    }

    // A coefficient times each lane's own sum of products.
    bool lanes_agree() {
        const Memory image(digits_size_), rows(digits_size_);
        const Word* sources[max_lanes];
        for (int lane = 0; lane < lanes_; ++lane) {
            Word* row = rows.get() + lane * format_.count;
            for (int d = 0; d < format_.count; ++d) row[d] = a(0)[d * lanes_ + lane];
            sources[lane] = row;
        }
        kernels_.interleave(image.get(), sources, format_.count);
        if (!std::equal(a(0), a(0) + digits_size_, image.get())) return false;

        sum(kernels_.accumulate_lanes, 0, format_.count);
        kernels_.to_digits(image.get(), totals_.get(), format_);
        const DigitTerm term{b(0), image.get()};
        std::fill_n(totals_.get(), totals_size_, 0);
        kernels_.accumulate(totals_.get(), &term, 1, format_.count);

        samples_.plain_sums(expected_, lanes_, Samples::each_lane, terms_, Update::assign, words_);
        for (int lane = 0; lane < lanes_; ++lane) {
            const Term product{samples_.b[0][0], expected_[lane]};
            plain_backend.scalar_kernels(words_).sum_products(expected_[lane], nullptr, &product, 1,
                                                              false, words_);
        }
        return totals_agree(totals_.get(), format_, 3 * scale);
    }

    // Needs all of the samples' terms.
    bool residues_agree(const ResidueKernels& kernels) {
        const auto moduli = moduli_for(format_, terms_);
        const Index plane = 2 * terms_ * lanes_, tile = lanes_ * lanes_;
        const Memory narrow(moduli->count * plane / 2), wide(plane), sums(moduli->count * tile),
            tiles(kernels.most_panels * tile), totals(lanes_ * totals_size_);
        Residue* const residues = reinterpret_cast<Residue*>(narrow.get());
        // Each number of columns, and below each number of panels, has code of its own.
        static_assert(2 * Samples::terms == 1 + 2 + 3 + 4);
        for (Index first = 0, count = 1; first < 2 * terms_; first += count++)
            kernels.to_residues(residues + first * lanes_, plane, a(int(first)), count, *moduli);
        for (int j = 0; j < moduli->count; ++j) {
            const int panels = 1 + j % kernels.most_panels;
            kernels.widen(wide.get(), residues + j * plane, terms_);
            const Word* left = wide.get();
            const Residue *other = residues + j * plane + terms_ * lanes_, *right[max_lanes];
            std::fill_n(right, panels, other);
            const double modulus = moduli->values[j];
            kernels.multiply(tiles.get(), left, right, panels, 2, modulus, true, residues);
            std::fill_n(right, panels, other + 2 * lanes_);
            kernels.multiply(tiles.get(), left + 2 * lanes_, right, panels, terms_ - 2, modulus,
                             false, residues);
            // All of these tiles are the same.
            if (!std::equal(tiles.get() + tile, tiles.get() + panels * tile, tiles.get()))
                return false;
            std::copy_n(tiles.get(), tile, sums.get() + j * tile);
        }
        kernels.to_totals(totals.get(), sums.get(), tile, *moduli);
        for (int row = 0; row < lanes_; ++row) {
            samples_.plain_sums(expected_, lanes_, row, terms_, Update::assign, words_);
            if (!totals_agree(totals.get() + row * totals_size_, format_, 2 * scale)) return false;
        }
        return true;
    }

private:
    static constexpr int scale = 2;        // which keeps a sum of the terms below 1/2
    static constexpr int summed_bits = 4;  // lost by adding up the errors of the terms

    Word* a(int t) const { return digits_.get() + t * digits_size_; }
    Word* b(int t) const { return a(terms_ + t); }

    const Index* scales(Index power) {
        std::fill_n(scales_, max_lanes, power);
        return scales_;
    }

    void cut(Word* digits, const Lanes& numbers, int skipped) {
        const int length = skipped ? length_ + 2 : length_;
        kernels_.to_fixed(fixed_.get(), length, numbers.all(), scales(scale + skipped), words_);
        kernels_.cut(digits, fixed_.get(), skipped, format_);
    }

    void pack(Word* digits, const Lanes& numbers) {
        LaneNumbers source{{}, {}, words_, format_, fixed_.get(), length_};
        std::copy_n(numbers.all(), lanes_, source.numbers);
        if (!kernels_.pack(digits, source, 0, scale)) std::fill_n(digits, digits_size_, 0);
    }

    void sum(decltype(VectorKernels::accumulate) accumulate, int row, int count) {
        DigitTerm terms[Samples::terms];
        for (int t = 0; t < terms_; ++t) terms[t] = {a(t) + row, b(t)};
        std::fill_n(totals_.get(), (count + 2) * lanes_, 0);
        accumulate(totals_.get(), terms, terms_, count);
    }

    // Whether they give `expected_` when scaled by 2^power, as nearly as their format promises.
    bool totals_agree(const Word* totals, Digits format, int power,
                      Update update = Update::assign) {
        const int length = fixed_length(format) - 1;
        kernels_.join(fixed_.get(), length, totals, format);
        return fixed_agrees(length, format, power, update);
    }

    bool fixed_agrees(int length, Digits format, int power, Update update) {
        const int words = std::min(words_, length);
        if (update != Update::assign)
            for (int lane = 0; lane < lanes_; ++lane)
                copy(found_[lane], samples_.addend[lane], words);
        kernels_.to_numbers(found_.all(), scales(power), words, fixed_.get(), length, update);
        const int bits = std::min(accurate_bits(kernels_, format), word_bits * words);
        return agree(found_, expected_, lanes_, bits - power - summed_bits, words);
    }

    const VectorKernels& kernels_;
    const Samples& samples_;
    const Digits format_;
    const int terms_, lanes_, words_, length_;
    const Index digits_size_, totals_size_;
    const Memory digits_, totals_, fixed_;
    Index scales_[max_lanes];
    Lanes found_, expected_;
};

// Every step, at the default precision.
const char* find_step_fault(const VectorKernels& kernels, const Samples& samples) {
    if (!sums_agree(kernels, samples)) return "sums";
    if (!depths_agree(kernels)) return "scales of products";
    const Digits format = digits_for(kernels, word_bits * usual_words - guard_bits);
    DigitCheck check(kernels, samples, format, usual_words, Samples::terms);
    if (!check.products_agree()) return "products";
    if (!check.cholesky_agrees()) return "Cholesky factors";
    return check.lanes_agree() ? nullptr : "Schur matrices";
}

// The innermost loops, at many lengths.
const char* find_length_fault(const VectorKernels& kernels, const Samples& samples) {
    const Digits format = digits_for(kernels, word_bits * (sample_words - 1));
    DigitCheck check(kernels, samples, format, sample_words, 2);
    if (!check.prefixes_agree(false)) return "products";
    return check.prefixes_agree(true) ? nullptr : "Schur matrices";
}

}  // namespace

std::string find_fault(const Backend& backend) {
    const Samples samples;
    if (!scalars_agree(backend, samples)) return "scalars";
    if (!backend.vector) return "";
    if (const char* fault = find_step_fault(*backend.vector, samples)) return fault;
    if (const char* fault = find_length_fault(*backend.vector, samples)) return fault;
    // A back end may borrow another's residues, and with them its digits.
    const VectorKernels& digits = *backend.residues->digits;
    if (&digits != backend.vector)
        if (const char* fault = find_step_fault(digits, samples)) return fault;
    // Their code is the same at all lengths, and short numbers touch the fewest new pages.
    constexpr int words = fewest_residue_bits / word_bits + 1;
    DigitCheck check(digits, samples, residue_digits(word_bits * words), words, Samples::terms);
    return check.residues_agree(*backend.residues) ? "" : "residues";
}

}  // namespace clusdp
