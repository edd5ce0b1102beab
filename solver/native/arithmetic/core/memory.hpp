// Memory for numbers. Every iteration asks for the same sizes again, and fresh pages from the
// system cost as much as the arithmetic on them, so large pieces are kept for a while.
#pragma once

#include <memory>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// Words that start on a cache line.
class Memory {
public:
    Memory() = default;
    explicit Memory(Index words, bool zeroed = false);

    Word* get() const {
        const auto address = reinterpret_cast<std::uintptr_t>(piece_.get());
        return piece_.get() + (line - address % line) / sizeof(Word);
    }

    // Hands what is kept back to the system.
    static void release_kept();

private:
    struct Return {
        std::size_t bytes;
        void operator()(Word* piece) const;
    };

    static constexpr std::size_t line = 64;
    std::unique_ptr<Word, Return> piece_{nullptr, Return{0}};
};

}  // namespace clusdp
