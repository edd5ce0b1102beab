#include "text/gmp_records.hpp"

#include <charconv>
#include <cstdlib>

#include "text/spelling.hpp"

namespace clusdp {

namespace {

constexpr std::size_t head_bytes = 13, room_for_exponent = 24;
constexpr Index max_exponent = max_binary_exponent / word_bits;

// Spreads the eight digits over as many bytes, and turns each into its letter.
char* write_eight_digits(char* place, Word half) {
    constexpr Word each = 0x0101010101010101;
    half = (half | half << 16) & 0x0000ffff0000ffff;
    half = (half | half << 8) & 0x00ff00ff00ff00ff;
    half = (half | half << 4) & 0x0f * each;
    half += '0' * each + ((half + 6 * each) >> 4 & each) * ('a' - '9' - 1);
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) half = __builtin_bswap64(half);
    std::memcpy(place, &half, sizeof half);
    return place + sizeof half;
}

std::string_view spelled(std::string& buffer, const char* words, Index size, Index exponent) {
    constexpr std::string_view prefix = "-0x.";
    char *const first = buffer.data() + prefix.copy(buffer.data(), prefix.size()), *end = first;
    for (Index place = std::abs(size); place-- > 0;) {
        const Word word = eight_letters(words + 8 * place);
        end = write_eight_digits(write_eight_digits(end, word >> 32), word & 0xffffffff);
    }
    while (end > first && end[-1] == '0') --end;
    if (end == first) return "0";
    *end++ = 'p';
    end = std::to_chars(end, buffer.data() + buffer.size(), word_bits * exponent).ptr;
    const char* start = buffer.data() + (size > 0);
    return {start, std::size_t(end - start)};
}

}  // namespace

std::size_t scan_gmp_records(Texts& texts, std::string_view bytes, Index count, int words) {
    const std::size_t record_bytes = head_bytes + 8 * std::size_t(words);
    std::string buffer(16 * std::size_t(words) + room_for_exponent, ' ');
    std::size_t position = 0;
    for (; count > 0 && position < bytes.size(); --count) {
        const char* record = &bytes[position];
        if (record[0] == 1) {
            texts.append("0");
            ++position;
            continue;
        }
        if (record[0] != 0 || bytes.size() - position < record_bytes) break;
        const Index size = std::int32_t(eight_letters(record + 1));
        const Index exponent = size ? Index(eight_letters(record + 5)) : 0;
        if (std::abs(size) > words || exponent < -max_exponent || exponent > max_exponent) break;
        texts.append(spelled(buffer, record + head_bytes, size, exponent));
        position += record_bytes;
    }
    return position;
}

}  // namespace clusdp
