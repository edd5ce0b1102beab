#include "core/memory.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>
#include <vector>

#include "core/threads.hpp"

namespace clusdp {

namespace {

constexpr std::size_t smallest_kept = 1 << 15, most_kept = std::size_t(1) << 28;
constexpr std::size_t most_pieces = 256;

bool is_kept(std::size_t bytes) { return bytes >= smallest_kept && bytes <= most_kept / 2; }

// Eight sizes to an octave, so that similar requests can share.
std::size_t size_class(std::size_t bytes) {
    const std::size_t unit = std::size_t(1) << (60 - __builtin_clzll(bytes));
    return (bytes + unit - 1) / unit * unit;
}

// Nobody waits for the lock: a forked child may have inherited it locked.
class Store {
public:
    void* take(std::size_t bytes) {
        const std::unique_lock<std::mutex> lock(mutex_, std::try_to_lock);
        if (!lock) return nullptr;
        const auto found = std::find_if(pieces_.rbegin(), pieces_.rend(),
                                        [&](const Piece& piece) { return piece.bytes == bytes; });
        if (found == pieces_.rend()) return nullptr;
        void* memory = found->memory;
        pieces_.erase(std::next(found).base());
        total_ -= bytes;
        return memory;
    }

    void keep(void* memory, std::size_t bytes) {
        const std::unique_lock<std::mutex> lock(mutex_, std::try_to_lock);
        if (!lock) return std::free(memory);
        shrink(most_kept - bytes, most_pieces - 1);
        pieces_.push_back({memory, bytes});
        total_ += bytes;
    }

    void clear() {
        if (const std::unique_lock<std::mutex> lock{mutex_, std::try_to_lock}) shrink(0, 0);
    }

    Store() { pieces_.reserve(most_pieces); }

private:
    struct Piece {
        void* memory;
        std::size_t bytes;
    };

    void shrink(std::size_t bytes, std::size_t count) {
        while (total_ > bytes || pieces_.size() > count) {
            std::free(pieces_.front().memory);
            total_ -= pieces_.front().bytes;
            pieces_.erase(pieces_.begin());
        }
    }

    std::mutex mutex_;
    std::vector<Piece> pieces_;  // oldest first
    std::size_t total_ = 0;
};

Store& store = *new Store;  // outlives the matrices that Python frees at exit

}  // namespace

Memory::Memory(Index words, bool zeroed) {
    std::size_t bytes = std::size_t(words) * sizeof(Word) + line;
    void* piece = is_kept(bytes) ? store.take(bytes = size_class(bytes)) : nullptr;
    const bool used = piece != nullptr;
    if (!used) piece = zeroed ? std::calloc(bytes, 1) : std::malloc(bytes);
    if (!piece) throw std::bad_alloc();
    piece_ = {static_cast<Word*>(piece), Return{bytes}};
    if (!used || !zeroed) return;
    parallel_ranges(words, 1 << 14, double(words), [&](Index first, Index last) {
        std::memset(get() + first, 0, (last - first) * sizeof(Word));
    });
}

void Memory::Return::operator()(Word* piece) const {
    if (is_kept(bytes)) store.keep(piece, bytes);
    else std::free(piece);
}

void Memory::release_kept() { store.clear(); }

}  // namespace clusdp
