#include "arithmetic/core/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>
#include <vector>

#include "arithmetic/core/threads.hpp"

namespace clusdp {

namespace {

constexpr std::size_t smallest_kept = 1 << 15, most_pieces = 256;

constexpr std::size_t smallest_mapped = 1 << 17, huge_page = 1 << 21;

// 32 sizes to an octave, so that similar requests can share; whole pages, if they are large.
std::size_t size_class(std::size_t bytes) {
    std::size_t unit = std::size_t(1) << (58 - __builtin_clzll(bytes));
    if (bytes >= huge_page / 2) unit = std::max<std::size_t>(unit, 1 << 16);
    return (bytes + unit - 1) / unit * unit;
}

void* map_pages(std::size_t bytes) {
    void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? nullptr : pages;
}

// Only small pieces come from the heap, which seldom gives back what is freed.
// Large pieces start on a huge page. Products sweep more small pages than the processor can map.
void* obtain(std::size_t bytes, bool zeroed) {
    if (bytes < smallest_mapped) return zeroed ? std::calloc(bytes, 1) : std::malloc(bytes);
    if (bytes < huge_page) return map_pages(bytes);
    void* wide = map_pages(bytes + huge_page);
    if (!wide) return nullptr;
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(wide) % huge_page;
    char* piece = static_cast<char*>(wide) + before;
    if (before) munmap(wide, before);
    munmap(piece + bytes, huge_page - before);
#if defined(MADV_HUGEPAGE)
    madvise(piece, bytes, MADV_HUGEPAGE);
#endif
    return piece;
}

void release(void* piece, std::size_t bytes) {
    if (bytes < smallest_mapped) std::free(piece);
    else munmap(piece, bytes);
}

struct Piece {
    void* memory;
    std::size_t bytes;
};

// What is kept and what is in use stay within 9/8 of the most that was ever in use.
// Nobody waits for the lock: a forked child may have inherited it locked.
class Store {
public:
    Store() { pieces_.reserve(most_pieces); }

    // The smallest piece that holds these bytes and is not much larger, or else a new one.
    Piece take(std::size_t bytes, bool zeroed, bool& used) {
        Piece found{nullptr, bytes};
        if (const std::unique_lock<std::mutex> lock{mutex_, std::try_to_lock}) {
            auto best = pieces_.end();
            for (auto piece = pieces_.begin(); piece != pieces_.end(); ++piece)
                if (piece->bytes >= bytes &&
                    piece->bytes <= (best == pieces_.end() ? bytes + bytes / 2 : best->bytes))
                    best = piece;
            if (best != pieces_.end()) {
                kept_ -= (found = *best).bytes;
                pieces_.erase(best);
            }
            const std::size_t wanted = in_use_ + found.bytes;
            peak_ = std::max(peak_, wanted);
            shrink(peak_ + peak_ / 8 - wanted, most_pieces);
        }
        used = found.memory != nullptr;
        if (!used) found.memory = obtain(bytes, zeroed);
        if (found.memory) in_use_ += found.bytes;
        return found;
    }

    void keep(Piece piece) {
        in_use_ -= piece.bytes;
        const std::unique_lock<std::mutex> lock(mutex_, std::try_to_lock);
        if (!lock) return release(piece.memory, piece.bytes);
        shrink(kept_, most_pieces - 1);
        pieces_.push_back(piece);
        kept_ += piece.bytes;
    }

    void clear() {
        if (const std::unique_lock<std::mutex> lock{mutex_, std::try_to_lock})
            shrink(0, 0), peak_ = 0;
    }

private:
    void shrink(std::size_t bytes, std::size_t count) {
        while (kept_ > bytes || pieces_.size() > count) {
            release(pieces_.front().memory, pieces_.front().bytes);
            kept_ -= pieces_.front().bytes;
            pieces_.erase(pieces_.begin());
        }
    }

    std::mutex mutex_;
    std::vector<Piece> pieces_;  // oldest first
    std::size_t kept_ = 0, peak_ = 0;
    std::atomic<std::size_t> in_use_{0};
};

Store& store = *new Store;  // outlives the matrices that Python frees at exit

}  // namespace

Memory::Memory(Index words, bool zeroed) {
    const std::size_t bytes = std::size_t(words) * sizeof(Word) + line;
    bool used = false;
    const Piece piece = bytes < smallest_kept ? Piece{obtain(bytes, zeroed), bytes}
                                              : store.take(size_class(bytes), zeroed, used);
    if (!piece.memory) throw std::bad_alloc();
    piece_ = {static_cast<Word*>(piece.memory), Return{piece.bytes}};
    if (!used || !zeroed) return;
    parallel_ranges(words, 1 << 14, double(words), [&](Index first, Index last) {
        std::memset(get() + first, 0, (last - first) * sizeof(Word));
    });
}

void Memory::Return::operator()(Word* piece) const {
    if (bytes < smallest_kept) release(piece, bytes);
    else store.keep({piece, bytes});
}

void Memory::release_kept() { store.clear(); }

}  // namespace clusdp
