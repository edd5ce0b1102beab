// Working memory for vector registers.
#pragma once

#include <memory>

#include "core/number.hpp"

namespace clusdp {

// Uninitialised words that start on a cache line.
class Scratch {
public:
    Scratch() = default;
    explicit Scratch(Index words) : memory_(new Word[words + line / sizeof(Word)]) {}

    Word* get() const {
        const auto address = reinterpret_cast<std::uintptr_t>(memory_.get());
        return memory_.get() + (line - address % line) / sizeof(Word);
    }

private:
    static constexpr std::size_t line = 64;
    std::unique_ptr<Word[]> memory_;
};

}  // namespace clusdp
