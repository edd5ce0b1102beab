#include "schur/exact/conversions.hpp"

#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

constexpr int digits_in_group = 8, words_in_group = 3;
constexpr int noise_bits = 33;  // above its lowest digit, that a sum of cofactors may have wrong
constexpr Index longest = ResidueSystem::most_moduli + 2 * digits_in_group;

__extension__ using Wide = __int128;

// The numbers whose sums fill the registers.
template <class L>
constexpr int batch = L::count == 8 ? converted_at_once : converted_at_once / 2;

// The calling thread's room for the digits or residues of a batch, and for its totals.
struct Scratch {
    alignas(64) double factors[converted_at_once][longest];
    Index totals[converted_at_once][longest];
};
Scratch& scratch() {
    thread_local const auto own = std::make_unique<Scratch>();
    return *own;
}

// Some vectors for each number of a batch.
template <class L, int Width>
struct TableSums {
    TableSums() {
        for_each([](auto& sum, int, int) { sum = typename L::Doubles{}; });
    }
    // Of the rows from `first` up to `last`, each times a factor of each number.
    void add_rows(const Scratch& own, const double* table, Index step, Index first, Index last) {
        for (Index row = first; row < last; ++row)
            for_each([&](auto& sum, int number, int k) {
                sum += own.factors[number][row] * L::load(table + row * step + k * L::count);
            });
    }
    template <class Visit>
    void for_each(const Visit& visit) {
        CLUSDP_UNROLL
        for (int at = 0; at < batch<L> * Width; ++at) visit(sums[at], at / Width, at % Width);
    }
    typename L::Doubles sums[batch<L> * Width];
};

// Calls visit(first, width) over `count` vectors, two at a time.
template <class Visit>
void in_pairs(Index count, const Visit& visit) {
    for (Index first = 0; first + 1 < count; first += 2)
        visit(first, std::integral_constant<int, 2>{});
    if (count % 2) visit(count - 1, std::integral_constant<int, 1>{});
}

// Some groups of the integer's digits, from bit `skipped` of the mantissa upwards. That is counted
// from its end, and may be outside it.
void cut_digits(double* digits, Index groups, const Word* number, int words, Index skipped) {
    const int bits = int(skipped & (word_bits - 1));
    Index at = words - (skipped >> 6);
    const auto word = [&](Index i) { return Word(i - 1) < Word(words) ? number[i] : 0; };
    const auto next = [&] { return --at, word(at + 1) >> bits | word(at) << 1 << (63 - bits); };
    const double sign = is_negative(number) ? -1 : 1;
    for (; groups > 0; --groups, digits += digits_in_group) {
        const Word a = next(), b = next(), c = next();
        const Word parts[] = {a,       a >> 24,          a >> 48 | b << 16, b >> 8,
                              b >> 32, b >> 56 | c << 8, c >> 16,           c >> 40};
        for (int d = 0; d < digits_in_group; ++d)
            digits[d] = sign * double(std::int32_t(parts[d] & ((1 << modulus_bits) - 1)));
    }
}

// A group of signed totals as words. Returns what is carried on.
Wide join(Word* words, const Index* totals, Wide sum) {
    const auto at = [&](int digit, int power) { return Wide(totals[digit]) * (Wide(1) << power); };
    words[0] = Word(sum += at(0, 0) + at(1, 24) + at(2, 48));
    words[1] = Word(sum = (sum >> word_bits) + at(3, 8) + at(4, 32) + at(5, 56));
    words[2] = Word(sum = (sum >> word_bits) + at(6, 16) + at(7, 40));
    return sum >> word_bits;
}

// Rounding takes the noise away with the lowest `dropped` bits, so what is exact stays so.
void to_number(Word* number, int words, Index* totals, Index groups, Index dropped, Index unit) {
    Word integer[longest / digits_in_group * words_in_group];
    if (dropped > 0)
        totals[(dropped - 1) / modulus_bits] += Index(1) << (dropped - 1) % modulus_bits;
    Wide carried = 0;
    for (Index group = 0; group < groups; ++group)
        carried = join(integer + words_in_group * group, totals + digits_in_group * group, carried);
    Index length = words_in_group * groups;
    const Index lowest = dropped >> 6;
    const bool negative = integer[length - 1] & top_bit;
    integer[lowest] &= ~Word(0) << (dropped & (word_bits - 1));
    Word carry = negative;
    for (Index at = lowest; at < length; ++at) {
        integer[at] = (integer[at] ^ -Word(negative)) + carry;
        carry &= integer[at] == 0;
    }
    while (length > lowest && integer[length - 1] == 0) --length;
    if (length == lowest) return set_zero(number, words);
    const int zeros = __builtin_clzll(integer[length - 1]);
    number[0] = header(unit + word_bits * length - zeros, negative);
    Word high = integer[length - 1];
    for (Index i = 1, at = length - 2; i <= words; ++i, --at) {
        const Word low = at >= lowest ? integer[at] : 0;
        number[i] = high << zeros | low >> 1 >> (63 - zeros);
        high = low;
    }
}

}  // namespace

double conversion_cost(int planes, int words) {
    return 45 + (3 * words + 4) * (1.2 + planes * vector_term_cost);
}

template <class L>
void Entering::convert(const Request* requests, int count) const {
    Index first = longest, end = 0;  // the digits that are not zero
    for (const Request* one = requests; one != requests + count; ++one) {
        if (one->length <= 0) continue;
        int words = words_;
        while (one->number[words] == 0) --words;
        first = std::min(first, std::max<Index>(one->length - word_bits * words, 0) / modulus_bits);
        end = std::max(end, (one->length - 1) / modulus_bits + 1);
    }
    first = std::min(first, end);
    const Index digits = end - first, step = system_.count;
    Scratch& own = scratch();
    for (int at = 0; at < count; ++at) {
        const Index length = std::max<Index>(requests[at].length, 0);
        cut_digits(own.factors[at], (digits + digits_in_group - 1) / digits_in_group,
                   requests[at].number, words_, word_bits * words_ - length + first * modulus_bits);
    }
    in_pairs(system_.planes, [&](Index plane, auto width) {
        TableSums<L, width()> sums;
        const double* table = system_.weights(weighted_) + first * step + plane * L::count;
        // A digit has no sign, so it is twice as large as a residue.
        for (Index d = 0; d < digits; d += residue_terms / 2) {
            sums.add_rows(own, table, step, d, std::min(digits, d + residue_terms / 2));
            sums.for_each([&](auto& sum, int, int k) {
                sum = typename L::Modulo(system_.moduli(int(plane) + k))(sum);
            });
        }
        Residue* const out = out_.at(0, int(plane));
        const Index plane_step = out_.plane;
        sums.for_each([&](auto& sum, int number, int k) {
            if (number < count)
                L::store(out + k * plane_step + requests[number].position * L::count, sum);
        });
    });
}

void Entering::finish() {
    in_lanes(system_.lanes, [&](auto lane_type) {
        using L = decltype(lane_type);
        for (int first = 0; first < count_; first += batch<L>)
            convert<L>(waiting_ + first, std::min(batch<L>, count_ - first));
    });
    count_ = 0;
}

// The Chinese remainder theorem, for just the digits that the windows have.
template <class L>
void Leaving::convert(const Request* requests, int count) const {
    Scratch& own = scratch();
    const Index moduli = system_.count, step = system_.cofactor_length;
    Index bottom = requests->window.bottom, top = 0;
    for (int at = 0; at < count; ++at) {
        bottom = std::min(bottom, requests[at].window.bottom);
        top = std::max(top, requests[at].window.top);
        typename L::Doubles fractions{};
        for (int plane = 0; plane < system_.planes; ++plane) {
            const auto residues = L::load(from_.at(requests[at].position, plane));
            L::store(own.factors[at] + plane * L::count, residues);
            fractions += residues * L::load(system_.moduli(plane) + L::count);
        }
        double quotient = 0;
        for (int lane = 0; lane < L::count; ++lane) quotient += fractions[lane];
        own.factors[at][moduli] = quotient + 0x1.8p52 - 0x1.8p52;
    }
    const Index first = std::max<Index>(bottom - noise_bits, 0) / modulus_bits;
    const Index groups = ((top + 1) / modulus_bits - first) / digits_in_group + 1;
    in_pairs(groups * digits_in_group / L::count, [&](Index vector, auto width) {
        const double* table = system_.cofactors() + first + vector * L::count;
        for (Index j = 0; j <= moduli; j += residue_terms) {
            TableSums<L, width()> sums;
            sums.add_rows(own, table, step, j, std::min(moduli + 1, j + residue_terms));
            sums.for_each([&](auto& sum, int number, int k) {
                L::add_exactly(own.totals[number] + (vector + k) * L::count, sum, j == 0);
            });
        }
    });
    Word part[max_words + 1];
    for (int at = 0; at < count; ++at) {
        const auto [number, position, window] = requests[at];
        const bool adds = update_ == Update::add && !is_zero(number);
        to_number(adds ? part : number, words_, own.totals[at], groups,
                  window.bottom - first * modulus_bits, window.unit + first * modulus_bits);
        if (adds) Scalars(words_).add(number, number, part);
    }
}

void Leaving::add(Word* number, Index position, Window window) {
    window.bottom = std::max<Index>(window.bottom, 0);
    window.top = std::min<Index>(window.top, modulus_bits * system_.count);
    // Most sums that are not zero show it at once.
    bool is_nothing = true;
    for (int plane = 0; is_nothing && plane < system_.planes; ++plane)
        for (int lane = 0; is_nothing && lane < system_.lanes; ++lane)
            is_nothing = from_.at(position, plane)[lane] == 0;
    if (is_nothing || window.top <= window.bottom) {
        if (update_ == Update::assign) set_zero(number, words_);
        return;
    }
    __builtin_prefetch(number, 1), __builtin_prefetch(number + words_, 1);
    waiting_[count_] = {number, position, window};
    if (++count_ == converted_at_once) finish();
}

void Leaving::finish() {
    in_lanes(system_.lanes, [&](auto lane_type) {
        using L = decltype(lane_type);
        for (int first = 0; first < count_; first += batch<L>)
            convert<L>(waiting_ + first, std::min(batch<L>, count_ - first));
    });
    count_ = 0;
}

}  // namespace clusdp
