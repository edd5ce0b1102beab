#include "arithmetic/residues/moduli.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "arithmetic/dense/panels.hpp"

namespace clusdp {

namespace {

constexpr double most_modulus_bits = 23.99;
constexpr std::size_t most_cached = 32;

// A natural number in base 2^bits, least significant first. The last place takes the overflow.
using Places = std::vector<Index>;

int product_bits(Digits format, Index terms) {
    const int term_bits = terms == short_rows ? -1 : terms <= 256 ? 8 : terms <= 4096 ? 12 : 20;
    return 2 * format.count * format.bits + term_bits;
}

double balanced(Index residue, Index modulus) {
    return double(2 * residue > modulus ? residue - modulus : residue);
}

Index inverse_modulo(Index value, Index modulus) {
    Index remainder = modulus, factor = 0, next_factor = 1;
    while (value != 0) {
        const Index quotient = remainder / value;
        remainder = std::exchange(value, remainder - quotient * value);
        factor = std::exchange(next_factor, factor - quotient * next_factor);
    }
    return (factor + modulus) % modulus;
}

Index table_position(Index row, Index column, Index columns) {
    return (row / table_rows * columns + column) * table_rows + row % table_rows;
}

class Tables : public Moduli {
public:
    Tables(Digits digits, Index terms) : Moduli{} {
        format = digits;
        count = modulus_count(format, terms);
        // All of one size, so that their product is little more than is needed.
        const double bits = double(product_bits(format, terms)) / count;
        for (Index next = Index(std::exp2(bits)) + 1; Index(moduli_.size()) < count; ++next)
            if (std::all_of(moduli_.begin(), moduli_.end(),
                            [&](Index m) { return std::gcd(m, next) == 1; }))
                moduli_.push_back(next);

        const Index rows = round_up_to(count, table_rows);
        values_.assign(rows, 1);
        reciprocals_.assign(rows, 1);
        weights_.resize(rows * format.count);
        cofactors_.resize(round_up_to(format.count + 3, table_rows) * (count + 1));
        const Places product = product_of_moduli();
        for (int j = 0; j < count; ++j) {
            describe_modulus(j);
            enter_totals(j, divided(product, moduli_[j]), 1);
        }
        enter_totals(count, product, -1);
        values = values_.data(), reciprocals = reciprocals_.data();
        cofactor_inverses = inverses_.data(), digit_weights = weights_.data(),
        cofactors = cofactors_.data();
    }

private:
    void describe_modulus(int j) {
        const Index modulus = moduli_[j];
        values_[j] = double(modulus);
        reciprocals_[j] = 1 / values_[j];
        Index cofactor = 1, weight = 1;
        for (const Index other : moduli_)
            if (other != modulus) cofactor = cofactor * other % modulus;
        inverses_.push_back(balanced(inverse_modulo(cofactor, modulus), modulus));
        for (int d = format.count - 1; d >= 0; --d, weight = (weight << format.bits) % modulus)
            weights_[table_position(j, d, format.count)] = balanced(weight, modulus);
    }

    Places product_of_moduli() const {
        Places product(2 * format.count + 1);
        product[0] = 1;
        for (const Index modulus : moduli_) {
            Index carried = 0;
            for (std::size_t at = 0; at + 1 < product.size(); ++at) {
                carried += product[at] * modulus;
                product[at] = carried & ((Index(1) << format.bits) - 1);
                carried >>= format.bits;
            }
            product.back() = product.back() * modulus + carried;
        }
        return product;
    }

    Places divided(Places number, Index divisor) const {
        Index remainder = 0;
        for (auto place = number.rbegin(); place != number.rend(); ++place) {
            remainder = (remainder << format.bits) + *place;
            *place = remainder / divisor;
            remainder %= divisor;
        }
        return number;
    }

    // Total s is place 2 * digits - s, made as small as a sign allows.
    void enter_totals(int column, Places number, int sign) {
        const Index base = Index(1) << format.bits;
        for (std::size_t at = 0; at + 1 < number.size(); ++at)
            if (2 * number[at] >= base) number[at] -= base, ++number[at + 1];
        for (int s = 0; s < format.count + 3; ++s)
            cofactors_[table_position(s, column, count + 1)] =
                double(sign * number[2 * format.count - s]);
    }

    std::vector<Index> moduli_;
    std::vector<double> values_, reciprocals_, inverses_, weights_, cofactors_;
};

}  // namespace

Digits residue_digits(int bits) {
    const int count = (bits + 23) / 24;
    return {count, (bits + count - 1) / count};
}

int modulus_count(Digits format, Index terms) {
    return int(product_bits(format, terms) / most_modulus_bits) + 1;
}

std::shared_ptr<const Moduli> moduli_for(Digits format, Index terms) {
    thread_local std::map<std::pair<int, int>, std::shared_ptr<const Moduli>> cache;
    const std::pair key(format.count, product_bits(format, terms));
    if (cache.size() >= most_cached && !cache.count(key)) cache.clear();
    auto& tables = cache[key];
    if (!tables) tables = std::make_shared<Tables>(format, terms);
    return tables;
}

}  // namespace clusdp
