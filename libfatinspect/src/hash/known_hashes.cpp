#include "fatinspect/known_hashes.hpp"

#include <algorithm>
#include <array>
#include <deque>

#include "hash/hash_list.hpp"

namespace fatinspect {

template <std::size_t kBytes>
class SortedDigests {
 public:
  void add(std::string_view hex) {
    digests_.push_back(parse(hex));
    is_sorted_ = false;
  }

  void sort() {
    if (!is_sorted_) std::sort(digests_.begin(), digests_.end());
    is_sorted_ = true;
  }

  [[nodiscard]] bool is_empty() const { return digests_.empty(); }
  [[nodiscard]] bool contains(std::string_view hex) const {
    return std::binary_search(digests_.begin(), digests_.end(), parse(hex));
  }

 private:
  /// Words compare faster than bytes.
  using Words = std::array<std::uint32_t, kBytes / 4>;

  static Words parse(std::string_view hex) {
    constexpr std::size_t kDigitsInWord = 8;
    Words words{};
    for (std::size_t index = 0; index < words.size(); ++index) {
      for (const char digit : hex.substr(index * kDigitsInWord, kDigitsInWord)) {
        // The low four bits of a digit are its value, and those of a letter, which has bit 6 set, 9 less.
        const auto code = static_cast<std::uint32_t>(static_cast<std::uint8_t>(digit));
        words[index] = words[index] << 4 | ((code & 0xF) + 9 * (code >> 6));
      }
    }
    return words;
  }

  std::deque<Words> digests_;  // a vector would need twice the room while it grows
  bool is_sorted_ = true;
};

struct KnownHashes::Impl {
  SortedDigests<16> md5;
  SortedDigests<20> sha1;
  SortedDigests<32> sha256;

  /// Calls `use` with the digests that are as long as `hex`.
  template <typename Use>
  auto with_kind_of(std::string_view hex, Use use) {
    if (hex.size() == 32) return use(md5);
    if (hex.size() == 40) return use(sha1);
    return use(sha256);
  }

  void sort() {
    md5.sort();
    sha1.sort();
    sha256.sort();
  }
};

KnownHashes::KnownHashes() : impl_(std::make_unique<Impl>()) {}
KnownHashes::KnownHashes(KnownHashes&&) noexcept = default;
KnownHashes& KnownHashes::operator=(KnownHashes&&) noexcept = default;
KnownHashes::~KnownHashes() = default;

HashListSummary KnownHashes::add_list(const std::function<void(const ByteSink&)>& read) {
  const auto add = [&](std::string_view hex) { impl_->with_kind_of(hex, [&](auto& digests) { digests.add(hex); }); };
  try {
    const HashListSummary summary = read_hash_list(read, add);
    impl_->sort();
    return summary;
  } catch (const Error&) {
    // The earlier lists still have to be found.
    impl_->sort();
    throw;
  }
}

std::vector<Algorithm> KnownHashes::algorithms() const {
  std::vector<Algorithm> present;
  if (!impl_->md5.is_empty()) present.push_back(Algorithm::md5);
  if (!impl_->sha1.is_empty()) present.push_back(Algorithm::sha1);
  if (!impl_->sha256.is_empty()) present.push_back(Algorithm::sha256);
  return present;
}

bool KnownHashes::contains(std::string_view hex) const {
  return algorithm_of_digest(hex) &&
         impl_->with_kind_of(hex, [&](const auto& digests) { return digests.contains(hex); });
}

}  // namespace fatinspect
