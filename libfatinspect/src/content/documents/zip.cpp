// ZIP, and with it Office, OpenDocument, EPUB and JAR: each member's CRC, then the central directory.
#include <fmt/core.h>

#include "content/documents/documents.hpp"
#include "content/documents/guides.hpp"
#include "content/documents/zip_records.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content::documents::zip {
namespace {

constexpr std::string_view kDescriptorSignature = "PK\7\b";
constexpr std::size_t kWordBytes = 4;
constexpr std::size_t kWideBytes = 8;

/// The content of the Zip64 field among `extra`, if there is one.
Bytes zip64_field(Bytes extra) {
  constexpr Place kTag{0, 2};
  constexpr Place kLength{2, 2};
  constexpr std::uint64_t kZip64Tag = 1;
  while (extra.size() >= kWordBytes) {
    const std::size_t length = std::min<std::size_t>(read_le(extra, kLength), extra.size() - kWordBytes);
    if (read_le(extra, kTag) == kZip64Tag) return extra.subspan(kWordBytes, length);
    extra = extra.subspan(kWordBytes + length);
  }
  return {};
}

class Zip final : public Copyable<Zip> {
 public:
  explicit Zip(Setting setting) : Copyable(setting, Proof::checksum) {}

  [[nodiscard]] std::string evidence() const override {
    if (opaque_members_ == 0)
      return fmt::format("every member ({}) has its checksum and is in the directory", members_);
    return fmt::format("{} of {} members are encrypted or packed by a method that is not checked", opaque_members_,
                       members_);
  }

 private:
  enum class Phase {
    signature,
    local,
    local_names,
    deflated,
    stored,
    unsized,
    descriptor_start,
    descriptor,
    after_descriptor,
    signing_block,
    central,
    central_names,
    sized_record,
    end_record,
    comment
  };

  struct Member {
    bool is_checked = false;
    bool is_deflated = false;
    bool has_descriptor = false;
    std::uint32_t stated_crc = 0;
    std::uint64_t packed_size = 0;
    std::size_t name_length = 0;
    std::size_t extra_length = 0;
    std::uint64_t data_start = 0;
    std::uint32_t crc = 0;
    std::uint64_t size = 0;
  };

  /// An entry of the central directory.
  struct Listing {
    std::size_t name_length = 0;
    std::size_t extra_length = 0;
    std::size_t comment_length = 0;
    std::uint64_t local_offset = 0;
    std::size_t offset_in_zip64 = 0;
  };

  /// How many bytes a phase reads at once, or nothing for one that takes them as they come.
  [[nodiscard]] std::optional<std::size_t> record_bytes() const {
    switch (phase_) {
      case Phase::signature:
      case Phase::descriptor_start:
      case Phase::after_descriptor: return kWordBytes;
      case Phase::local: return kLocalBytes;
      case Phase::local_names: return member_.name_length + member_.extra_length;
      case Phase::descriptor:
      case Phase::sized_record: return field_bytes_;
      case Phase::central: return kCentralBytes;
      case Phase::central_names: return listing_.name_length + listing_.extra_length;
      case Phase::end_record: return kEndBytes;
      default: return {};
    }
  }

  void step(Bytes& input) override {
    if (const auto count = record_bytes(); count && !gather(input, *count)) return;
    switch (phase_) {
      case Phase::signature: return read_signature();
      case Phase::local: return read_local_header();
      case Phase::local_names: return start_data();
      case Phase::deflated: return read_deflated(input);
      case Phase::stored: return read_stored(input);
      case Phase::unsized: return find_descriptor(input);
      case Phase::descriptor_start: return start_descriptor();
      case Phase::descriptor: return read_descriptor();
      case Phase::after_descriptor: return read_after_descriptor();
      case Phase::signing_block: return find_end_of_signing_block(input);
      case Phase::central: return read_central_header();
      case Phase::central_names: return check_listing();
      case Phase::sized_record: return pass_over(little_endian(held()));
      case Phase::end_record: return read_end_record();
      case Phase::comment: return end_archive();
    }
  }

  void pass_over(std::uint64_t count) {
    skip(count);
    phase_ = Phase::signature;
  }

  void read_signature() {
    constexpr std::size_t kZip64LocatorBytes = 16;
    const std::string_view signature = as_text(held());
    if (!directory_start_ && (signature == kCentralSignature || signature == kEndSignature))
      directory_start_ = position() - kSignatureBytes;
    if (signature == kLocalSignature && !directory_start_) {
      phase_ = Phase::local;
    } else if (signature == kCentralSignature) {
      phase_ = Phase::central;
    } else if (signature == kEndSignature) {
      phase_ = Phase::end_record;
    } else if (directory_start_ && (signature == "PK\6\6" || signature == "PK\5\5")) {
      // The Zip64 end record, and the signature of the directory.
      field_bytes_ = signature == "PK\6\6" ? kWideBytes : 2;
      phase_ = Phase::sized_record;
    } else if (directory_start_ && signature == "PK\6\7") {
      pass_over(kZip64LocatorBytes);
    } else if (is_android_ && !directory_start_) {
      member_.data_start = position() - kSignatureBytes;
      phase_ = Phase::signing_block;
    } else {
      fail();
    }
  }

  void read_local_header() {
    constexpr std::uint64_t kEncrypted = 1;
    constexpr std::uint64_t kHasDescriptor = 8;
    const std::uint64_t flags = read_le(held(), kLocalFlags);
    const std::uint64_t method = read_le(held(), kLocalMethod);
    const bool is_checked = (flags & kEncrypted) == 0 && (method == kStored || method == kDeflated);
    member_ = {.is_checked = is_checked,
               .is_deflated = is_checked && method == kDeflated,
               .has_descriptor = (flags & kHasDescriptor) != 0,
               .stated_crc = static_cast<std::uint32_t>(read_le(held(), kLocalCrc)),
               .packed_size = read_le(held(), kLocalPackedSize),
               .name_length = read_le(held(), kLocalNameLength),
               .extra_length = read_le(held(), kLocalExtraLength)};
    phase_ = Phase::local_names;
  }

  void start_data() {
    note_unchecked({position() - member_.extra_length, position()});
    if (as_text(held().first(member_.name_length)) == "AndroidManifest.xml") is_android_ = true;
    if (member_.packed_size == kInZip64) {
      // Both sizes should be there, with the packed one last.
      const Bytes sizes = zip64_field(held().subspan(member_.name_length));
      member_.packed_size = read_le(sizes, {sizes.size() >= 2 * kWideBytes ? kWideBytes : 0, kWideBytes});
    }
    member_.data_start = position();
    const bool is_sized = !member_.has_descriptor || member_.packed_size != 0;
    if (is_sized && member_.packed_size == 0) return end_data();
    if (member_.is_deflated) {
      deflated_.emplace(Inflater::Wrapping::none, setting_here());
      phase_ = Phase::deflated;
      return;
    }
    // Archives inside archives are followed one level down, which bounds the recursion.
    if (member_.is_checked && setting().start == 0) {
      const auto data_end = is_sized ? std::optional{position() + member_.packed_size} : std::nullopt;
      stored_.emplace(Setting{setting().cluster_bytes, position(), data_end});
    }
    recent_ = {};
    phase_ = is_sized ? Phase::stored : Phase::unsized;
  }

  [[nodiscard]] std::uint64_t data_so_far() const { return position() - member_.data_start; }

  [[nodiscard]] Bytes within_cluster(Bytes input) const {
    return input.first(std::min<std::uint64_t>(rest_of_cluster(position(), setting().cluster_bytes), input.size()));
  }

  void heed(Advice advice) {
    note_seam(boundary_before(position(), setting().cluster_bytes), advice.misfit);
    confirm(advice.sure);
    add_work(advice.work);
  }

  /// The fault may lie anywhere in the member.
  void fail_member() {
    confirm(member_.data_start);
    fail();
  }

  void read_deflated(Bytes& input) {
    Bytes piece = within_cluster(input);
    const bool is_sized = !member_.has_descriptor;
    if (is_sized) piece = piece.first(std::min<std::uint64_t>(member_.packed_size - data_so_far(), piece.size()));
    const Inflater::Result result =
        deflated_->inflate(piece, [this](Bytes bytes) { member_.crc = crc32_of(bytes, member_.crc); });
    (void)take(input, result.used);
    member_.size += result.produced;
    heed(deflated_->advice());
    if (result.outcome == Inflater::Outcome::failed) return fail();
    if (result.outcome == Inflater::Outcome::more) {
      if (piece.empty() && !result.is_before_block) fail();
      return;
    }
    if (is_sized && data_so_far() != member_.packed_size) return fail();
    end_data();
  }

  void take_stored(Bytes& input, std::uint64_t count) {
    const Bytes bytes = take(input, count);
    if (member_.is_checked) member_.crc = crc32_of(bytes, member_.crc);
    if (stored_) heed(stored_->follow(bytes, file()));
  }

  void read_stored(Bytes& input) {
    take_stored(input, std::min<std::uint64_t>(member_.packed_size - data_so_far(), within_cluster(input).size()));
    if (data_so_far() == member_.packed_size) end_data();
  }

  void end_data() {
    member_.packed_size = data_so_far();
    if (!member_.is_deflated) member_.size = member_.packed_size;
    if (member_.has_descriptor) {
      phase_ = Phase::descriptor_start;
    } else {
      end_member();
    }
  }

  /// Data of unknown length ends at a descriptor that gives the length so far.
  void find_descriptor(Bytes& input) {
    constexpr std::size_t kKnownBytes = 3 * kWordBytes;  // the signature, the CRC, and the low half of the length
    const auto signature = static_cast<std::uint32_t>(little_endian(as_bytes(kDescriptorSignature)));
    std::size_t count = 0;
    bool is_found = false;
    for (const std::uint8_t byte : within_cluster(input)) {
      recent_.push(byte);
      ++count;
      is_found =
          recent_.older == signature && recent_.newer >> 32 == ((data_so_far() + count - kKnownBytes) & kInZip64);
      if (is_found) break;
    }
    take_stored(input, count);
    if (!is_found) return;
    member_.stated_crc = static_cast<std::uint32_t>(recent_.newer);
    member_.packed_size = data_so_far() - kKnownBytes;
    member_.size = member_.packed_size;
    // The running CRC has taken in the descriptor's bytes too, so the stated one is carried over them.
    Buffer scratch;
    const Bytes known = look_back(position() - kKnownBytes, kKnownBytes, scratch);
    member_.crc = crc32_of(known, member_.stated_crc) == member_.crc ? member_.stated_crc : ~member_.stated_crc;
    field_bytes_ = kWordBytes;
    phase_ = Phase::descriptor;
  }

  /// The signature of a descriptor is optional.
  void start_descriptor() {
    member_.stated_crc = static_cast<std::uint32_t>(little_endian(held()));
    field_bytes_ = (as_text(held()) == kDescriptorSignature ? 3 : 2) * kWordBytes;
    phase_ = Phase::descriptor;
  }

  /// Reads what is left of a narrow descriptor: the CRC, the packed size and the size.
  void read_descriptor() {
    const std::size_t words = held().size() / kWordBytes;
    const auto word = [&](std::size_t index) { return read_le(held(), {index * kWordBytes, kWordBytes}); };
    if (words == 3) member_.stated_crc = static_cast<std::uint32_t>(word(0));
    if (words >= 2 && word(words - 2) != (member_.packed_size & kInZip64)) return fail_member();
    const bool may_be_wide = word(words - 1) == member_.packed_size >> 32;
    end_member();
    if (may_be_wide) phase_ = Phase::after_descriptor;
  }

  /// Writers use wide descriptors without saying so, and the reverse, so the next word has to tell.
  void read_after_descriptor() {
    const bool is_size = member_.is_checked
                             ? little_endian(held()) == (member_.size & kInZip64)
                             : as_text(held()) != kLocalSignature && as_text(held()) != kCentralSignature;
    if (is_size) return pass_over(kWordBytes);
    read_signature();
  }

  void end_member() {
    deflated_.reset();
    stored_.reset();
    if (member_.is_checked && member_.crc != member_.stated_crc) return fail_member();
    forget_seams();
    phase_ = Phase::signature;
    // Android's tools fill gaps with members that have no name and are not listed.
    if (member_.name_length != 0) {
      ++members_;
      unlisted_crcs_ += member_.stated_crc;
    }
    if (member_.is_checked) return confirm(position());
    ++opaque_members_;
    weaken(Proof::structure);
    note_unchecked({member_.data_start, position()});
  }

  /// Android puts padding and signatures before the central directory.
  void find_end_of_signing_block(Bytes& input) {
    constexpr std::uint64_t kLongestBlock = 1 << 20;
    const std::uint64_t end_of_magic = little_endian(as_bytes("Block 42"));
    recent_.push(take(input, 1)[0]);
    if (data_so_far() > kLongestBlock) return fail();
    if (recent_.newer != end_of_magic) return;
    note_unchecked({member_.data_start, position()});
    is_android_ = false;
    phase_ = Phase::signature;
  }

  void read_central_header() {
    const bool has_wide_size = read_le(held(), kCentralSize) == kInZip64;
    const bool has_wide_packed_size = read_le(held(), kCentralPackedSize) == kInZip64;
    listing_ = {.name_length = read_le(held(), kCentralNameLength),
                .extra_length = read_le(held(), kCentralExtraLength),
                .comment_length = read_le(held(), kCentralCommentLength),
                .local_offset = read_le(held(), kCentralLocalOffset),
                .offset_in_zip64 = (has_wide_size ? kWideBytes : 0) + (has_wide_packed_size ? kWideBytes : 0)};
    ++listed_;
    if (listing_.name_length != 0) unlisted_crcs_ -= read_le(held(), kCentralCrc);
    phase_ = Phase::central_names;
  }

  void check_listing() {
    constexpr std::uint64_t kWrap = kInZip64 + 1;
    const Bytes name = held().first(listing_.name_length);
    std::uint64_t offset = listing_.local_offset;
    if (offset == kInZip64)
      offset = read_le(zip64_field(held().subspan(name.size())), {listing_.offset_in_zip64, kWideBytes});
    if (offset >= position() - setting().start) return fail();
    Buffer scratch;
    Bytes local;
    // macOS writes archives of more than 4 GiB without Zip64, and lets the offsets wrap.
    for (offset += setting().start; offset < position() && !holds(local, 0, kLocalSignature); offset += kWrap)
      local = look_back(offset, kSignatureBytes + kLocalBytes + name.size(), scratch);
    if (!holds(local, 0, kLocalSignature)) return fail();
    // A few writers spell a name in two ways, but so would a directory from a similar archive.
    if (!holds(local, kSignatureBytes + kLocalBytes, as_text(name))) weaken(Proof::count);
    note_unchecked({position() - listing_.extra_length, position() + listing_.comment_length});
    pass_over(listing_.comment_length);
  }

  void read_end_record() {
    constexpr std::uint64_t kCountInZip64 = 0xFFFF;
    const std::uint64_t count = read_le(held(), kEndCount);
    const std::uint64_t offset = read_le(held(), kEndDirectoryOffset);
    if (count != kCountInZip64 && count != (listed_ & kCountInZip64)) return fail();
    if (offset != kInZip64 && offset != ((*directory_start_ - setting().start) & kInZip64)) return fail();
    // Members that are not listed were deleted in place. Other checksums are another archive's.
    if (listed_ >= members_ && unlisted_crcs_ != 0) return fail();
    if (listed_ < members_) weaken(Proof::structure);
    const std::uint64_t comment_length = read_le(held(), kEndCommentLength);
    if (comment_length == 0) return end_archive();
    // A cluster that starts with the length of the comment has nothing else to vouch for it.
    if (position() - boundary_before(position(), setting().cluster_bytes) <= kEndBytes - kEndDirectoryOffset.offset)
      weaken(Proof::count);
    note_unchecked(as_last_bytes({position(), position() + comment_length}, setting().cluster_bytes));
    postpone(comment_length);
    phase_ = Phase::comment;
  }

  void end_archive() {
    may_end();
    stop();
  }

  /// The last twelve bytes, as little-endian numbers.
  struct Recent {
    std::uint32_t older = 0;
    std::uint64_t newer = 0;

    void push(std::uint8_t byte) {
      older = older >> 8 | static_cast<std::uint32_t>(newer << 24);
      newer = newer >> 8 | std::uint64_t{byte} << 56;
    }
  };

  Phase phase_ = Phase::signature;
  std::size_t field_bytes_ = 0;
  Member member_;
  std::optional<DeflateGuide> deflated_;
  std::optional<StoredGuide> stored_;
  Recent recent_;
  bool is_android_ = false;
  std::optional<std::uint64_t> directory_start_;
  Listing listing_;
  std::uint64_t members_ = 0;
  std::uint64_t opaque_members_ = 0;
  std::uint64_t listed_ = 0;
  std::uint64_t unlisted_crcs_ = 0;  // their sum
};

}  // namespace
}  // namespace fatinspect::content::documents::zip

namespace fatinspect::content {

std::unique_ptr<Validator> make_zip(Validator::Setting setting) {
  return std::make_unique<documents::zip::Zip>(setting);
}

}  // namespace fatinspect::content
