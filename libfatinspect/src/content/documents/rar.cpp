// RAR 4 and 5: the checksum of every header, and of the members that are stored. Nothing is unpacked.
#include <fmt/core.h>

#include "content/documents/documents.hpp"
#include "content/documents/guides.hpp"
#include "content/documents/reading.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content::documents::rar {
namespace {

/// The marker of RAR 4, and the least that a header of either version has.
constexpr std::size_t kLeadBytes = 7;

/// What a header says of itself and of the data after it.
struct Block {
  bool is_member = false;
  bool is_last = false;
  bool may_be_last = false;     ///< RAR 2 has no block for the end
  bool hides_the_rest = false;  ///< the headers that follow are encrypted
  std::uint64_t data_bytes = 0;
  std::optional<std::uint32_t> stored_crc;
};

namespace v4 {

constexpr Place kCrc{0, 2};
constexpr Place kType{2, 1};
constexpr Place kFlags{3, 2};
constexpr Place kHeaderSize{5, 2};
constexpr Place kDataSize{7, 4};
constexpr Place kFileCrc{16, 4};
constexpr Place kVersionNeeded{24, 1};
constexpr Place kMethod{25, 1};
constexpr Place kHighDataSize{32, 4};
enum Type : std::uint8_t { kMain = 0x73, kFile = 0x74, kService = 0x7A, kEnd = 0x7B };

std::optional<Block> read_block(Bytes header) {
  constexpr std::uint64_t kMainHasComment = 0x02;
  constexpr std::uint64_t kMainIsEncrypted = 0x80;
  constexpr std::uint64_t kSplitOrEncrypted = 0x07;
  constexpr std::uint64_t kFileHasComment = 0x08;
  constexpr std::uint64_t kIsLarge = 0x100;
  constexpr std::uint64_t kHasData = 0x8000;
  constexpr std::uint64_t kStored = 0x30;
  constexpr std::uint64_t kVersionOfRar3 = 29;
  const std::uint64_t type = read_le(header, kType);
  const std::uint64_t flags = read_le(header, kFlags);
  if (type < kMain || type > kEnd) return {};
  // The checksums of RAR 2's comments and other extra blocks cover more or less than the header.
  const bool is_irregular = (type > kFile && type < kService) || (type == kMain && (flags & kMainHasComment) != 0) ||
                            (type == kFile && (flags & kFileHasComment) != 0);
  if (!is_irregular && (crc32_of(header.subspan(kCrc.size)) & 0xFFFF) != read_le(header, kCrc)) return {};
  Block block{
      .is_member = type == kFile,
      .is_last = type == kEnd,
      .may_be_last = type == kFile ? read_le(header, kVersionNeeded) < kVersionOfRar3 : type != kMain && is_irregular,
      .hides_the_rest = type == kMain && (flags & kMainIsEncrypted) != 0};
  const bool is_file = type == kFile || type == kService;
  if (is_file || (flags & kHasData) != 0) block.data_bytes = read_le(header, kDataSize);
  if (is_file && (flags & kIsLarge) != 0) block.data_bytes += read_le(header, kHighDataSize) << 32;
  if (type == kFile && read_le(header, kMethod) == kStored && (flags & kSplitOrEncrypted) == 0)
    block.stored_crc = static_cast<std::uint32_t>(read_le(header, kFileCrc));
  return block;
}

}  // namespace v4

namespace v5 {

constexpr Place kCrc{0, 4};
enum Type : std::uint8_t { kFile = 2, kEncryption = 4, kEnd = 5 };

/// Seven bits to a byte, the low ones first.
std::uint64_t take_number(Bytes& bytes) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; !bytes.empty() && shift < 64; shift += 7) {
    const std::uint8_t byte = bytes[0];
    bytes = bytes.subspan(1);
    value |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) break;
  }
  return value;
}

Bytes take_bytes(Bytes& bytes, std::uint64_t count) {
  const Bytes taken = bytes.first(std::min<std::uint64_t>(count, bytes.size()));
  bytes = bytes.subspan(taken.size());
  return taken;
}

std::uint64_t header_size(Bytes lead) {
  Bytes rest = lead.subspan(kCrc.size);
  const std::uint64_t size = take_number(rest);
  return lead.size() - rest.size() + size;
}

bool has_encryption_record(Bytes extra) {
  constexpr std::uint64_t kEncryptionRecord = 1;
  while (!extra.empty()) {
    const std::uint64_t size = take_number(extra);
    Bytes record = take_bytes(extra, size);
    if (take_number(record) == kEncryptionRecord) return true;
  }
  return false;
}

/// The checksum of a member, if it has one and is stored.
std::optional<std::uint32_t> read_stored_crc(Bytes fields) {
  constexpr std::uint64_t kHasTime = 2;
  constexpr std::uint64_t kHasCrc = 4;
  constexpr std::uint64_t kMethodBits = 0x380;
  const std::uint64_t flags = take_number(fields);
  take_number(fields);  // the unpacked size
  take_number(fields);  // the attributes
  if ((flags & kHasTime) != 0) take_bytes(fields, sizeof(std::uint32_t));
  if ((flags & kHasCrc) == 0) return {};
  const auto crc = static_cast<std::uint32_t>(little_endian(take_bytes(fields, sizeof(std::uint32_t))));
  if ((take_number(fields) & kMethodBits) != 0) return {};
  return crc;
}

std::optional<Block> read_block(Bytes header) {
  constexpr std::uint64_t kHasExtra = 1;
  constexpr std::uint64_t kHasData = 2;
  constexpr std::uint64_t kIsSplit = 0x18;
  Bytes rest = header.subspan(kCrc.size);
  if (crc32_of(rest) != read_le(header, kCrc)) return {};
  take_number(rest);  // the size
  const std::uint64_t type = take_number(rest);
  const std::uint64_t flags = take_number(rest);
  const std::uint64_t extra_bytes = (flags & kHasExtra) != 0 ? take_number(rest) : 0;
  Block block{.is_member = type == kFile, .is_last = type == kEnd, .hides_the_rest = type == kEncryption};
  if ((flags & kHasData) != 0) block.data_bytes = take_number(rest);
  if (extra_bytes > rest.size()) return {};
  if (block.is_member && (flags & kIsSplit) == 0 && !has_encryption_record(rest.last(extra_bytes)))
    block.stored_crc = read_stored_crc(rest);
  return block;
}

}  // namespace v5

class Rar final : public Copyable<Rar> {
 public:
  explicit Rar(Setting setting) : Copyable(setting, Proof::checksum) {}

  [[nodiscard]] std::string evidence() const override {
    if (block_.hides_the_rest) return "all but its first header is encrypted";
    return fmt::format("its headers have their checksums, and so have {} of {} members; packed ones are not checked",
                       checked_members_, members_);
  }

 private:
  enum class Phase { marker, lead, header, stored, encrypted };

  void step(Bytes& input) override {
    if (phase_ == Phase::stored) return read_stored(input);
    if (phase_ == Phase::header) return read_header();
    if (phase_ == Phase::encrypted) return end_archive();
    if (!gather(input, kLeadBytes)) return;
    if (phase_ == Phase::lead) return read_lead();
    // The marker of RAR 5 has a 1 here, and one byte more.
    is_version_5_ = held().back() != 0;
    postpone(is_version_5_ ? 1 : 0);
    phase_ = Phase::lead;
  }

  void on_finish() override {
    if (phase_ == Phase::lead && skipping() == 0 && position() == block_end_) end_without_block();
  }

  void end_without_block() {
    weaken(Proof::structure);
    if (block_.may_be_last) may_end_at(block_end_);
    stop();
  }

  void read_lead() {
    header_start_ = position() - kLeadBytes;
    if (is_zero(held())) return end_without_block();
    const std::uint64_t size = is_version_5_ ? v5::header_size(held()) : read_le(held(), v4::kHeaderSize);
    const std::uint64_t type = read_le(held(), v4::kType);
    // Waiting for the checksum of a long header would pass over much that is not this file's.
    constexpr std::uint64_t kLongestHeader = 1 << 16;
    const bool is_known = is_version_5_ || (type >= v4::kMain && type <= v4::kEnd);
    if (size < kLeadBytes || size > kLongestHeader || !is_known) return fail();
    phase_ = Phase::header;
    postpone(size - kLeadBytes);
    if (skipping() == 0) read_header();
  }

  void read_header() {
    Buffer scratch;
    const Bytes header = look_back(header_start_, position() - header_start_, scratch);
    if (header.size() < kLeadBytes) return fail();
    const std::optional<Block> block = is_version_5_ ? v5::read_block(header) : v4::read_block(header);
    if (!block) return fail();
    block_ = *block;
    confirm(position());
    if (block_.is_last) return end_archive();
    if (block_.hides_the_rest) return pass_to_size();
    if (block_.is_member) ++members_;
    data_start_ = position();
    block_end_ = position() + block_.data_bytes;
    phase_ = Phase::lead;
    if (block_.data_bytes == 0) {
      if (block_.is_member) ++checked_members_;
    } else if (block_.stored_crc && block_end_ > position()) {
      // Archives inside archives are followed one level down, which bounds the recursion.
      if (setting().start == 0) guide_.emplace(Setting{setting().cluster_bytes, position(), block_end_});
      crc_ = 0;
      phase_ = Phase::stored;
    } else {
      if (block_.is_member) weaken(Proof::structure);
      skip(block_.data_bytes);
    }
  }

  void pass_to_size() {
    if (setting().size.value_or(0) <= position()) return fail();
    weaken(Proof::structure);
    skip(*setting().size - position());
    phase_ = Phase::encrypted;
  }

  void read_stored(Bytes& input) {
    const Bytes bytes =
        take(input, std::min(block_end_ - position(), rest_of_cluster(position(), setting().cluster_bytes)));
    crc_ = crc32_of(bytes, crc_);
    if (guide_ && !bytes.empty()) {
      const Advice advice = guide_->follow(bytes, file());
      note_seam(boundary_before(position(), setting().cluster_bytes), advice.misfit);
      confirm(advice.sure);
      add_work(advice.work);
    }
    if (position() != block_end_) return;
    guide_.reset();
    if (crc_ != block_.stored_crc) {
      confirm(data_start_);
      return fail();
    }
    forget_seams();
    confirm(position());
    ++checked_members_;
    phase_ = Phase::lead;
  }

  void end_archive() {
    may_end();
    stop();
  }

  Phase phase_ = Phase::marker;
  bool is_version_5_ = false;
  std::uint64_t header_start_ = 0;
  Block block_;
  std::uint64_t data_start_ = 0;
  std::uint64_t block_end_ = 0;
  std::uint32_t crc_ = 0;
  std::optional<StoredGuide> guide_;
  std::uint64_t members_ = 0;
  std::uint64_t checked_members_ = 0;
};

}  // namespace
}  // namespace fatinspect::content::documents::rar

namespace fatinspect::content {

std::unique_ptr<Validator> make_rar(Validator::Setting setting) {
  return std::make_unique<documents::rar::Rar>(setting);
}

}  // namespace fatinspect::content
