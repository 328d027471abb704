// Windows programs and libraries: where their sections, symbols and certificates end, and their checksum.
#include <fmt/core.h>

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"

namespace fatinspect::content::documents::pe {
namespace {

constexpr std::string_view kSignature{"PE\0\0", 4};
constexpr std::size_t kDosHeaderBytes = 64;
constexpr Place kSignatureOffset{0x3C, 4};
/// No linker makes a DOS stub nearly this long.
constexpr std::uint64_t kLongestStub = 1 << 16;

// These count from the signature.
constexpr Place kSectionCount{6, 2};
constexpr Place kSymbolTable{12, 4};
constexpr Place kSymbolCount{16, 4};
constexpr Place kOptionalHeaderSize{20, 2};
constexpr Place kCharacteristics{22, 2};
constexpr std::size_t kFileHeaderBytes = 24;
constexpr Place kOptionalMagic{24, 2};
constexpr Place kChecksum{88, 4};
constexpr Place kSubsystem{92, 2};
constexpr std::size_t kDirectories32 = 120;
constexpr std::size_t kDirectories64 = 136;
constexpr std::uint64_t kMagic32 = 0x10B;
constexpr std::uint64_t kMagic64 = 0x20B;

constexpr std::size_t kSectionBytes = 40;
constexpr Place kSectionAddress{12, 4};
constexpr Place kSectionSize{16, 4};
constexpr Place kSectionOffset{20, 4};
constexpr std::size_t kWordBytes = 4;

/// The file offsets that the headers give.
struct Layout {
  std::uint64_t sections_end = 0;
  Span relocations;
  std::uint64_t string_table = 0;
  Span certificates;
  std::uint64_t checksum = 0;
};

Span read_directory(Bytes optional_part, std::size_t index) {
  const std::size_t first = read_le(optional_part, kOptionalMagic) == kMagic64 ? kDirectories64 : kDirectories32;
  if (index >= read_le(optional_part, {first - kWordBytes, kWordBytes})) return {};
  const std::size_t at = first + index * 2 * kWordBytes;
  const std::uint64_t from = read_le(optional_part, {at, kWordBytes});
  const std::uint64_t size = read_le(optional_part, {at + kWordBytes, kWordBytes});
  return from == 0 || size == 0 ? Span{} : Span{from, from + size};
}

/// `headers` runs from the signature to the end of the section table.
Layout read_layout(Bytes headers) {
  constexpr std::size_t kCertificateDirectory = 4;
  constexpr std::size_t kRelocationDirectory = 5;
  constexpr std::uint64_t kSymbolBytes = 18;
  const Bytes optional_part = headers.first(kFileHeaderBytes + read_le(headers, kOptionalHeaderSize));
  Layout layout{.certificates = read_directory(optional_part, kCertificateDirectory),
                .checksum = read_le(optional_part, kChecksum)};
  const Span relocations = read_directory(optional_part, kRelocationDirectory);
  for (Bytes section = headers.subspan(optional_part.size()); section.size() >= kSectionBytes;
       section = section.subspan(kSectionBytes)) {
    const std::uint64_t address = read_le(section, kSectionAddress);
    const std::uint64_t offset = read_le(section, kSectionOffset);
    const std::uint64_t size = read_le(section, kSectionSize);
    if (offset == 0 || size == 0) continue;
    layout.sections_end = std::max(layout.sections_end, offset + size);
    if (relocations.from >= address && relocations.to <= address + size)
      layout.relocations = {relocations.from - address + offset, relocations.to - address + offset};
  }
  // Stripping a program may leave the place of its symbols behind.
  if (read_le(headers, kSymbolTable) >= layout.sections_end && layout.sections_end != 0)
    layout.string_table = read_le(headers, kSymbolTable) + read_le(headers, kSymbolCount) * kSymbolBytes;
  return layout;
}

class Program final : public Copyable<Program> {
 public:
  explicit Program(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override {
    if (has_its_checksum_) return "it has its 16-bit checksum";
    return layout_.checksum == 0 ? "its headers give its length" : "its headers give its length, but not its checksum";
  }

 private:
  /// What has just been reached.
  enum class Phase { dos_header, file_header, section_table, sections, string_length, contents, overlay };

  [[nodiscard]] std::uint64_t offset() const { return position() - setting().start; }

  [[nodiscard]] bool is_beyond_size(std::uint64_t place) const {
    return setting().size && setting().start + place > *setting().size;
  }

  Bytes bytes_at(std::uint64_t place, std::uint64_t length, Buffer& scratch) {
    return look_back(setting().start + place, length, scratch);
  }

  std::uint64_t number_at(std::uint64_t base, Place place) {
    Buffer scratch;
    return little_endian(bytes_at(base + place.offset, place.size, scratch));
  }

  void go_to(Phase phase, std::uint64_t place) {
    phase_ = phase;
    goal_ = std::max(place, offset());
  }

  void step(Bytes& input) override {
    bool is_high = offset() % 2 != 0;
    for (const std::uint8_t byte : take(input, goal_ - offset())) {
      sum_ += is_high ? std::uint64_t{byte} << 8 : byte;
      is_high = !is_high;
    }
    while (state() == State::going && offset() == goal_) arrive();
  }

  void arrive() {
    switch (phase_) {
      case Phase::dos_header: return read_dos_header();
      case Phase::file_header: return read_file_header();
      case Phase::section_table: return read_section_table();
      case Phase::sections: return end_sections();
      case Phase::string_length: return read_string_length();
      case Phase::contents: return end_contents();
      case Phase::overlay: return end_file();
    }
  }

  void read_dos_header() {
    signature_ = number_at(0, kSignatureOffset);
    if (signature_ > kLongestStub) return fail();
    go_to(Phase::file_header, signature_ + kOptionalMagic.offset + kOptionalMagic.size);
  }

  [[nodiscard]] std::uint64_t headers_bytes() {
    return kFileHeaderBytes + number_at(signature_, kOptionalHeaderSize) +
           number_at(signature_, kSectionCount) * kSectionBytes;
  }

  void read_file_header() {
    Buffer scratch;
    const std::uint64_t magic = number_at(signature_, kOptionalMagic);
    if (!holds(bytes_at(signature_, kSignature.size(), scratch), 0, kSignature)) return fail();
    if (magic != kMagic32 && magic != kMagic64) return fail();
    go_to(Phase::section_table, signature_ + headers_bytes());
  }

  void read_section_table() {
    Buffer scratch;
    const std::uint64_t length = headers_bytes();
    const Bytes headers = bytes_at(signature_, length, scratch);
    if (headers.size() != length) return fail();
    layout_ = read_layout(headers);
    if (is_beyond_size(layout_.certificates.to)) layout_.certificates = {};
    if (is_beyond_size(layout_.string_table + kWordBytes)) layout_.string_table = 0;
    confirm(position());
    go_to(Phase::sections, layout_.sections_end);
  }

  /// Relocations come late in a file, so they show whether it was read in step.
  [[nodiscard]] bool relocations_join_up() {
    constexpr Place kPage{0, 4};
    constexpr Place kBlockSize{4, 4};
    constexpr std::uint64_t kBlockHeaderBytes = 8;
    for (std::uint64_t at = layout_.relocations.from; at + kBlockHeaderBytes <= layout_.relocations.to;) {
      const std::uint64_t size = number_at(at, kBlockSize);
      if (size == 0 && at != layout_.relocations.from && number_at(at, kPage) == 0) break;
      if (size < kBlockHeaderBytes || size % 2 != 0 || at + size > layout_.relocations.to) return false;
      at += size;
    }
    return true;
  }

  void end_sections() {
    // Packers leave tables that no loader reads, so this is no fault.
    if (!relocations_join_up()) note_seam(boundary_before(position(), setting().cluster_bytes), kSeam);
    if (layout_.string_table != 0) return go_to(Phase::string_length, layout_.string_table + kWordBytes);
    go_to(Phase::contents, layout_.certificates.to);
  }

  void read_string_length() {
    const std::uint64_t strings_end = layout_.string_table + number_at(layout_.string_table, {0, kWordBytes});
    go_to(Phase::contents, std::max(is_beyond_size(strings_end) ? 0 : strings_end, layout_.certificates.to));
  }

  /// The sum of all 16-bit words but its own, with carries added back in, plus the length.
  [[nodiscard]] bool has_checksum_here() const {
    constexpr std::uint64_t kWordMask = 0xFFFF;
    if (layout_.checksum == 0 || signature_ % 2 != 0) return false;
    std::uint64_t sum = sum_ - (layout_.checksum & kWordMask) - (layout_.checksum >> 16);
    while (sum > kWordMask) sum = (sum & kWordMask) + (sum >> 16);
    return static_cast<std::uint32_t>(sum + offset()) == layout_.checksum;
  }

  void end_contents() {
    constexpr Place kCertificateLength{0, 4};
    constexpr Place kCertificateRevision{4, 2};
    const Span& certificates = layout_.certificates;
    if (certificates.to != 0) {
      const std::uint64_t revision = number_at(certificates.from, kCertificateRevision);
      const bool is_known = revision == 0x100 || revision == 0x200;
      if (!is_known || number_at(certificates.from, kCertificateLength) > certificates.to - certificates.from)
        return fail();
    }
    // Installers carry data after all that the headers describe, and the checksum covers it.
    if (layout_.checksum != 0 && !has_checksum_here() && setting().size > position())
      return go_to(Phase::overlay, *setting().size - setting().start);
    end_file();
  }

  void end_file() {
    has_its_checksum_ = has_checksum_here();
    if (has_its_checksum_) {
      // A sum does not notice clusters that have changed places.
      prove_by_checksum();
      weaken(Proof::count);
    } else {
      note_unchecked({setting().start, position()});
      // Tools that edit resources often leave the checksum as it was.
      if (layout_.checksum != 0 && setting().size)
        note_seam(boundary_before(position(), setting().cluster_bytes), kFaintSeam);
    }
    may_end();
    stop();
  }

  Phase phase_ = Phase::dos_header;
  std::uint64_t goal_ = kDosHeaderBytes;
  std::uint64_t signature_ = 0;
  Layout layout_;
  std::uint64_t sum_ = 0;
  bool has_its_checksum_ = false;
};

bool starts_program(Bytes head) {
  const std::uint64_t signature = read_le(head, kSignatureOffset);
  if (signature + kSignature.size() <= head.size()) return holds(head, signature, kSignature);
  return signature <= kLongestStub && as_text(head).find("This program") != std::string_view::npos;
}

void describe_program(const Source& file, Description& description) {
  constexpr std::uint64_t kIsLibrary = 0x2000;
  constexpr std::uint64_t kNative = 1;
  constexpr std::uint64_t kFirstEfi = 10;
  constexpr std::uint64_t kLastEfi = 13;
  Buffer scratch;
  const std::uint64_t signature = read_le(file.view(0, kDosHeaderBytes, scratch), kSignatureOffset);
  const Bytes headers = file.view(signature, kDirectories32, scratch);
  const std::uint64_t subsystem = read_le(headers, kSubsystem);
  if (subsystem >= kFirstEfi && subsystem <= kLastEfi) {
    description.extension = "efi";
  } else if ((read_le(headers, kCharacteristics) & kIsLibrary) != 0) {
    description.extension = "dll";
  } else if (subsystem == kNative) {
    description.extension = "sys";
  }
}

}  // namespace
}  // namespace fatinspect::content::documents::pe

namespace fatinspect::content {

std::unique_ptr<Validator> make_pe(Validator::Setting setting) {
  return std::make_unique<documents::pe::Program>(setting);
}

bool confirm_pe(Bytes head) { return documents::pe::starts_program(head); }

void describe_pe(const Source& file, Description& description) { documents::pe::describe_program(file, description); }

}  // namespace fatinspect::content
