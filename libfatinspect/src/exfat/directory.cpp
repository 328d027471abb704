#include "exfat/directory.hpp"

#include "base/findings.hpp"
#include "exfat/boot.hpp"
#include "exfat/fields.hpp"
#include "text/unicode.hpp"

namespace fatinspect::exfat {
namespace {

constexpr std::size_t kMostLabelUnits = 15;  // the specification allows 11; some formatters fill the slot

Bytes slot_of(Bytes set, std::size_t index) { return set.subspan(index * kSlotBytes, kSlotBytes); }

std::size_t declared_bytes(Bytes set) { return (std::size_t{read<kSecondaryCount>(set)} + 1) * kSlotBytes; }

std::optional<Timestamp> timestamp(std::uint32_t packed, std::optional<std::uint8_t> centiseconds, std::uint8_t zone) {
  const auto date = static_cast<std::uint16_t>(packed >> 16);
  const auto time = static_cast<std::uint16_t>(packed);
  return with_utc_offset(centiseconds ? dos_time(date, time, *centiseconds) : dos_time(date, time), zone);
}

bool has_stream(Bytes set) { return set.size() >= 2 * kSlotBytes && type_of(slot_of(set, 1)) == kStreamType; }

}  // namespace

std::uint16_t set_checksum(Bytes set) {
  std::uint16_t sum = 0;
  for (std::size_t start = 0; start < set.size(); start += kSlotBytes) {
    sum = add_to_checksum(add_to_checksum(sum, type_of(set.subspan(start))), set[start + 1]);
    for (std::size_t at = start == 0 ? kSetChecksum.end() : 2; at < kSlotBytes; ++at)
      sum = add_to_checksum(sum, set[start + at]);
  }
  return sum;
}

void read_name(Bytes set, std::u16string& units) {
  // Some drivers let a name of 256 units through, and its length wraps round to 0.
  const std::size_t declared = read<kNameLength>(slot_of(set, 1));
  units.resize(declared == 0 ? 256 : declared);
  std::size_t count = 0;
  for (std::size_t index = 2; index < set.size() / kSlotBytes && type_of(slot_of(set, index)) == kNameType; ++index) {
    const Bytes part = bytes_of(slot_of(set, index), kFileName);
    for (std::size_t at = 0; at < part.size() && count < units.size(); at += 2)
      units[count++] = load_le<char16_t>(&part[at]);
  }
  units.resize(declared == 0 ? std::min(count, units.find(u'\0')) : count);
}

std::uint16_t name_hash(std::u16string_view name, std::span<const char16_t> upcase) {
  std::uint16_t hash = 0;
  for (const char16_t unit : name) {
    hash = add_to_checksum(add_to_checksum(hash, static_cast<std::uint8_t>(upcase[unit])),
                           static_cast<std::uint8_t>(upcase[unit] >> 8));
  }
  return hash;
}

bool starts_with_sound_set(Bytes start) {
  return has_stream(start) && type_of(start) == kFileType && read<kSecondaryCount>(start) >= 2 &&
         declared_bytes(start) <= start.size() &&
         set_checksum(start.first(declared_bytes(start))) == read<kSetChecksum>(start);
}

bool Parser::next(Entry& entry) {
  for (Bytes slot = cursor_.peek(); !slot.empty(); slot = cursor_.peek()) {
    const std::uint8_t type = type_of(slot);
    const bool in_use = is_in_use(slot);
    if (slot[0] == 0) {
      saw_end_ = true;
      if (!reads_past_end()) return false;
      cursor_.advance();
    } else if ((type & kSecondary) != 0) {
      if (in_use && !std::exchange(skipping_, true))
        report_loss(cursor_.offset(), "a secondary entry belongs to no set");
      cursor_.advance();
    } else {
      take_set(entry.slots);
      skipping_ = false;
      if (type == kFileType ? decode_file(entry) : type == kLabelType && decode_label(entry)) return true;
      if (in_use && (type & kBenign) == 0 && type != kFileType && (type > kLabelType || type < kBitmapType)) {
        report_loss(entry.slots.front(), fmt::format("an entry has the unknown type 0x{:02X}", type));
        skipping_ = true;
      }
    }
  }
  return false;
}

void Parser::take_set(std::vector<Offset>& slots) {
  Bytes slot = cursor_.peek();
  const bool in_use = is_in_use(slot);
  const std::size_t length =
      type_of(slot) == kFileType || (type_of(slot) & kBenign) != 0 ? declared_bytes(slot) : kSlotBytes;
  set_.clear();
  slots.clear();
  do {
    set_.insert(set_.end(), slot.begin(), slot.end());
    slots.push_back(cursor_.offset());
    cursor_.advance();
    slot = set_.size() < length ? cursor_.peek() : Bytes{};
    // Some drivers clear the in-use bit of the File entry alone.
  } while (!slot.empty() && (type_of(slot) & kSecondary) != 0 && (is_in_use(slot) || !in_use));
}

bool Parser::decode_file(Entry& entry) {
  const bool in_use = is_in_use(set_);
  if (!in_use && !context_.deleted) return false;
  if (!has_stream(set_)) {
    if (in_use) report_loss(entry.slots.front(), "a File entry has no Stream extension");
    skipping_ = true;
    return false;
  }
  // Where nothing vouches for these bytes being a directory, the checksum has to.
  if ((saw_end_ || directory_.deleted) && !starts_with_sound_set(set_)) return false;

  const Bytes stream = slot_of(set_, 1);
  read_name(set_, units_);
  entry.name.clear();
  append_utf8(entry.name, units_);
  if (units_.empty() || units_.size() < read<kNameLength>(stream)) entry.name += '?';
  entry.short_name.clear();
  entry.attributes = read<kAttributes>(set_);
  entry.kind = (entry.attributes & attribute::kDirectory) != 0 ? EntryKind::dir : EntryKind::file;
  entry.size = read<kDataLength>(stream);
  entry.valid_size = read<kValidDataLength>(stream);
  entry.first_cluster = Cluster{read<kFirstCluster>(stream)};
  entry.contiguous = (read<kFlags>(stream) & kNoFatChain) != 0;
  entry.created = timestamp(read<kCreated>(set_), read<kCreated10ms>(set_), read<kCreatedZone>(set_));
  entry.modified = timestamp(read<kModified>(set_), read<kModified10ms>(set_), read<kModifiedZone>(set_));
  entry.accessed = timestamp(read<kAccessed>(set_), {}, read<kAccessedZone>(set_));
  entry.has_long_name = true;
  const bool wanted = place(entry, entry.slots.front(), !in_use);
  if (in_use && examines()) examine(entry);
  return wanted;
}

bool Parser::decode_label(Entry& entry) {
  const std::size_t count = std::min<std::size_t>(read<kCharacterCount>(set_), kMostLabelUnits);
  if (count == 0 || !directory_.is_root() || saw_end_) return false;
  const Offset offset = entry.slots.front();
  entry = {.name = from_utf16le(Bytes{set_}.subspan(kVolumeLabel.offset, 2 * count)),
           .kind = EntryKind::label,
           .attributes = attribute::kLabel,
           .slots = {offset}};
  return !entry.name.empty() && place(entry, offset, !is_in_use(set_));
}

void Parser::examine(const Entry& entry) const {
  const Place place{entry.slots.front(), entry.path};
  const Bytes stream = slot_of(set_, 1);
  if (set_.size() < declared_bytes(set_)) {
    report(finding("set_malformed", place, "the set announces {} secondary entries, but has {}",
                   read<kSecondaryCount>(set_), entry.slots.size() - 1));
  } else if (units_.empty() || units_.size() != read<kNameLength>(stream)) {
    report(finding("set_malformed", place, "{} is {}, but the set holds {} units of a name", kNameLength.name,
                   read<kNameLength>(stream), units_.size()));
  }
  if (const std::uint16_t sum = set_checksum(set_); sum != read<kSetChecksum>(set_)) {
    report(finding("set_checksum", place, "{} is 0x{:04X}, but the set gives 0x{:04X}", kSetChecksum.name,
                   read<kSetChecksum>(set_), sum));
  }
  if (!context_.upcase.empty() && name_hash(units_, context_.upcase) != read<kNameHash>(stream)) {
    report(finding("name_hash", place, "{} is 0x{:04X}, but the name gives 0x{:04X}, so drivers won't find the file",
                   kNameHash.name, read<kNameHash>(stream), name_hash(units_, context_.upcase)));
  }
  if (entry.valid_size > entry.size) {
    report(finding("valid_length", place, "{} is {}, more than the size of {}", kValidDataLength.name, entry.valid_size,
                   entry.size));
  }
  if (read<kCreated>(set_) != 0 && !entry.created) report_time(entry, "creation");
  if (read<kModified>(set_) != 0 && !entry.modified) report_time(entry, "modification");
  if (read<kAccessed>(set_) != 0 && !entry.accessed) report_time(entry, "access");
  examine_long_name(entry, units_);
}

void Parser::report_loss(Offset offset, std::string_view what) const {
  if (saw_end_ || directory_.deleted || context_.on_loss == nullptr) return;
  (*context_.on_loss)(finding("set_malformed", {offset, directory_.path}, "{}, at offset {}", what, offset));
}

}  // namespace fatinspect::exfat
