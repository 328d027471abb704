// xz: the checksums of its headers and index, and the framing of its LZMA2 chunks. Nothing is unpacked.
#include <fmt/core.h>

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content::documents::xz {
namespace {

constexpr std::string_view kMagic{"\xFD\x37zXZ\0", 6};
/// Everything is aligned to words, and a checksum is one.
constexpr std::size_t kWordBytes = 4;
constexpr std::size_t kFlagsBytes = 2;
constexpr std::size_t kFooterBytes = 12;
constexpr Place kFooterCrc{0, 4};
constexpr Place kFooterIndexWords{4, 4};

class Xz final : public Copyable<Xz> {
 public:
  explicit Xz(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("its chunks ({}) join up, and its headers and index have their checksums", chunks_);
  }

 private:
  enum class Phase { magic, flags, block_start, block_header, control, chunk_header, index, index_end, footer };

  void expect(Phase phase, std::size_t count) {
    phase_ = phase;
    wanted_ = count;
  }

  void step(Bytes& input) override {
    if (!gather(input, wanted_)) return;
    switch (phase_) {
      case Phase::magic: return read_magic();
      case Phase::flags: return read_flags();
      case Phase::block_start: return start_block();
      case Phase::block_header: return read_block_header();
      case Phase::control: return read_control();
      case Phase::chunk_header: return read_chunk_header();
      case Phase::index: return read_index();
      case Phase::index_end: return end_index();
      case Phase::footer: return read_footer();
    }
  }

  /// Whether the held bytes end with the checksum of what `crc_` has seen and of themselves.
  [[nodiscard]] bool ends_with_crc() const {
    return crc32_of(held().first(held().size() - kWordBytes), crc_) == little_endian(held().last(kWordBytes));
  }

  void read_magic() {
    // A further stream at the start of a cluster is most likely the next file.
    const bool is_next_file = end() && !setting().size && *end() % setting().cluster_bytes == 0;
    if (as_text(held()) != kMagic || is_next_file) return stop();
    forget_end();
    expect(Phase::flags, kFlagsBytes + kWordBytes);
  }

  void read_flags() {
    crc_ = 0;
    if (!ends_with_crc()) return fail();
    const unsigned check = held()[1] & 0x0FU;
    check_bytes_ = check == 0 ? 0 : kWordBytes << (check - 1) / 3;
    blocks_ = 0;
    expect(Phase::block_start, 1);
  }

  void start_block() {
    part_start_ = position() - 1;
    crc_ = crc32_of(held());
    if (held()[0] != 0) return expect(Phase::block_header, (held()[0] + std::size_t{1}) * kWordBytes - 1);
    // The count, and two sizes for each block.
    numbers_left_ = 1 + 2 * blocks_;
    expect(Phase::index, 1);
  }

  void read_block_header() {
    if (!ends_with_crc()) return fail();
    ++blocks_;
    confirm(position());
    expect(Phase::control, 1);
  }

  [[nodiscard]] std::size_t padding() const {
    return (kWordBytes - (position() - part_start_) % kWordBytes) % kWordBytes;
  }

  void read_control() {
    constexpr std::uint8_t kLastPlain = 2;
    constexpr std::uint8_t kFirstPacked = 0x80;
    constexpr std::uint8_t kFirstWithProperties = 0xC0;
    const std::uint8_t control = held()[0];
    if (control == 0) {
      skip(padding() + check_bytes_);
      return expect(Phase::block_start, 1);
    }
    if (control > kLastPlain && control < kFirstPacked) return fail();
    // Sizes have two bytes, and the properties one. Packed data starts with a zero.
    if (control <= kLastPlain) return expect(Phase::chunk_header, 2);
    expect(Phase::chunk_header, control < kFirstWithProperties ? 5 : 6);
  }

  void read_chunk_header() {
    const bool is_packed = held().size() > 2;
    if (is_packed && held().back() != 0) return fail();
    if (is_packed) confirm(position());
    ++chunks_;
    skip(is_packed ? read_be(held(), {2, 2}) : read_be(held(), {0, 2}) + 1);
    expect(Phase::control, 1);
  }

  void read_index() {
    constexpr std::uint64_t kLongestNumber = 9;
    crc_ = crc32_of(held(), crc_);
    if (position() - part_start_ > (2 + 2 * blocks_) * kLongestNumber) return fail();
    if (held()[0] < 0x80 && --numbers_left_ == 0) expect(Phase::index_end, padding() + kWordBytes);
  }

  void end_index() {
    if (!ends_with_crc()) return fail();
    expect(Phase::footer, kFooterBytes);
  }

  void read_footer() {
    const std::uint64_t index_bytes = (read_le(held(), kFooterIndexWords) + 1) * kWordBytes;
    const std::uint32_t crc = crc32_of(held().subspan(kFooterIndexWords.offset, kWordBytes + kFlagsBytes));
    if (crc != read_le(held(), kFooterCrc) || !as_text(held()).ends_with("YZ")) return fail();
    if (part_start_ + index_bytes + kFooterBytes != position()) return fail();
    may_end();
    expect(Phase::magic, kMagic.size());
  }

  Phase phase_ = Phase::magic;
  std::size_t wanted_ = kMagic.size();
  std::uint32_t crc_ = 0;
  std::size_t check_bytes_ = 0;
  std::uint64_t part_start_ = 0;  // of the block or the index
  std::uint64_t blocks_ = 0;
  std::uint64_t chunks_ = 0;
  std::uint64_t numbers_left_ = 0;
};

}  // namespace
}  // namespace fatinspect::content::documents::xz

namespace fatinspect::content {

std::unique_ptr<Validator> make_xz(Validator::Setting setting) { return std::make_unique<documents::xz::Xz>(setting); }

}  // namespace fatinspect::content
