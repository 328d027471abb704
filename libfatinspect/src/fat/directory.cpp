#include "fat/directory.hpp"

#include <algorithm>

#include "base/findings.hpp"
#include "text/unicode.hpp"

namespace fatinspect::fat {
namespace {

constexpr std::uint8_t kLowerBase = 0x08;
constexpr std::uint8_t kLowerExtension = 0x10;

}  // namespace

bool Parser::next(Entry& entry) {
  for (Bytes slot = cursor_.peek(); !slot.empty(); slot = cursor_.peek()) {
    const Offset offset = cursor_.offset();
    cursor_.advance();
    if (slot[0] == kEndMark) {
      drop_pending();
      saw_end_ = true;
      if (!reads_past_end()) return false;
    } else if (is_noise(slot)) {
      drop_pending();
    } else if (is_long_slot(slot)) {
      if (pending_.size() == 4 * kMostLongSlots) pending_.erase(pending_.begin());
      pending_.emplace_back(offset, slot);
    } else if (decode(offset, slot, entry)) {
      return true;
    }
  }
  drop_pending();
  return false;
}

bool Parser::is_noise(Bytes slot) const {
  if (saw_end_)
    return pending_.empty() ? !is_plausible_slot(slot, context_.geometry)
                            : !has_plausible_fields(slot, context_.geometry);
  if (slot[0] != kDeletedMark) return false;
  // Early formatters fill unused slots with 0xE5 or 0xF6, and wiping tools leave the mark with zeros after it.
  return !context_.deleted || (slot[1] != ' ' && is_uniform(slot.subspan(1, kName.size)) && !is_long_slot(slot));
}

bool Parser::is_dot(Offset offset, Bytes slot) const {
  if (!holds(slot, 1, kDotName.substr(1)) && !holds(slot, 1, kDotDotName.substr(1))) return false;
  // Once marked as deleted, `.` looks like any name of one letter: only its place tells.
  const bool named_as_dot = !pending_.empty() && pending_.back().units[0] == u'.';
  const std::uint64_t place = offset - context_.geometry.offset_of(directory_.first_cluster);
  return slot[0] == '.' || (slot[0] == kDeletedMark && directory_.deleted && !directory_.is_root() &&
                            place < (named_as_dot ? kDotEntriesBytes : 2 * kSlotBytes));
}

bool Parser::decode(Offset offset, Bytes slot, Entry& entry) {
  const bool marked = slot[0] == kDeletedMark;
  ShortName name;
  std::memcpy(name.data(), bytes_of(slot, kName).data(), name.size());
  entry.attributes = read<kAttr>(slot);
  entry.kind = (entry.attributes & attribute::kLabel) != 0       ? EntryKind::label
               : (entry.attributes & attribute::kDirectory) != 0 ? EntryKind::dir
                                                                 : EntryKind::file;
  entry.dot = entry.kind == EntryKind::dir && is_dot(offset, slot);
  if (entry.dot) name[0] = '.';
  entry.size = entry.valid_size = read<kFileSize>(slot);
  entry.first_cluster = first_cluster_of(slot, context_.geometry.type);
  using enum Timestamp::Precision;
  dos::store(entry.created, read<kCrtDate>(slot), read<kCrtTime>(slot), read<kCrtTimeTenth>(slot), centisecond);
  dos::store(entry.modified, read<kWrtDate>(slot), read<kWrtTime>(slot), 0, second);
  dos::store(entry.accessed, read<kLstAccDate>(slot), 0, 0, day);
  entry.contiguous = false;

  const std::size_t long_slots = take_long_name(name, entry);
  set_short_names(name, read<kNtRes>(slot), entry);
  entry.slots.clear();
  for (const LongSlot& part : LongSlots{pending_}.last(long_slots)) entry.slots.push_back(part.offset);
  entry.slots.push_back(offset);
  const bool wanted = place(entry, offset, marked);
  std::size_t accounted_for = long_slots;
  if (examines() && !marked) {
    examine(slot, entry);
    if (long_slots == 0) accounted_for = examine_checksum(name, entry);
  }
  drop_pending(accounted_for);
  return wanted;
}

std::size_t Parser::take_long_name(ShortName& name, Entry& entry) {
  entry.has_long_name = false;
  if (pending_.empty() || entry.dot) return 0;
  const bool marked = name[0] == kDeletedMark;
  // A system that knows no long names deletes only the short entry.
  const bool ordered = !marked || pending_.back().order != kDeletedMark;
  const std::size_t count = ordered ? count_ordered(pending_) : count_deleted(pending_);
  const bool terminated = join_units(LongSlots{pending_}.last(count), units_);
  if (units_.empty()) return 0;
  if (marked) {
    const auto first = fitting_first_byte(name, pending_.back().checksum, units_);
    if (!first) return 0;
    name[0] = *first;
  } else if (checksum_of(name) != pending_.back().checksum) {
    return 0;
  }
  entry.has_long_name = true;
  entry.name.clear();
  append_utf8(entry.name, units_);
  if (!ordered && !terminated && !has_extension_of(name, units_)) {
    // A newer entry has taken the slots that held the end of the name.
    entry.name += '?';
    const Bytes extension = trim_padding(Bytes{name}.subspan(kBaseLength));
    if (!extension.empty()) context_.code_page.append(entry.name += '.', extension);
  }
  return count;
}

void Parser::set_short_names(const ShortName& name, std::uint8_t case_flags, Entry& entry) const {
  ShortName changed{};
  Bytes stored = name;
  if (name[0] == kDeletedMark || name[0] == kEscapedE5) {
    changed = name;
    changed[0] = name[0] == kDeletedMark ? '?' : kDeletedMark;
    stored = changed;
  }
  // A label has no extension. An entry elsewhere that has the attribute is a file in disguise.
  const bool label = entry.kind == EntryKind::label && directory_.is_root();
  const Bytes base = trim_padding(label ? stored : stored.first(kBaseLength));
  const Bytes extension = label ? Bytes{} : trim_padding(stored.subspan(kBaseLength));

  std::string& text = entry.short_name;
  text.clear();
  const bool is_plain = is_ascii(stored);
  const auto append = [&](Bytes part) {
    if (is_plain) {
      text += as_text(part);
    } else {
      context_.code_page.append(text, part);
    }
  };
  append(base);
  const std::size_t base_length = text.size();
  if (!extension.empty()) text += '.';
  append(extension);
  if (text.empty()) text = " ";

  entry.needs_code_page = !entry.has_long_name && !is_plain;
  if (entry.has_long_name) return;
  // The flags are for file names: systems show a label as it is stored.
  if ((case_flags & (kLowerBase | kLowerExtension)) == 0 || entry.kind == EntryKind::label) {
    entry.name = text;
    return;
  }
  const auto in_case = [&](std::string_view part, std::uint8_t flag) {
    return (case_flags & flag) != 0 ? to_lower(part) : std::string{part};
  };
  entry.name = in_case(std::string_view{text}.substr(0, base_length), kLowerBase);
  entry.name += in_case(std::string_view{text}.substr(base_length), kLowerExtension);
}

void Parser::examine(Bytes slot, const Entry& entry) const {
  if (entry.dot) return;
  if (read<kCrtDate>(slot) != 0 && !entry.created) report_time(entry, "creation");
  if (read<kWrtDate>(slot) != 0 && !entry.modified) report_time(entry, "modification");
  if (read<kLstAccDate>(slot) != 0 && !entry.accessed) report_time(entry, "access");
  if (entry.kind != EntryKind::label) examine_short_name(slot, entry);
  if (!entry.has_long_name) return;
  examine_long_name(entry, units_);
  for (const LongSlot& part : LongSlots{pending_}.last(entry.slots.size() - 1)) {
    if (!part.reserved_fields_clear) {
      report(finding("long_name_field", {part.offset, entry.path}, "{} or {} is not 0 in a long-name slot",
                     kLongType.name, kLongCluster.name));
    }
  }
}

std::size_t Parser::examine_checksum(const ShortName& name, const Entry& entry) const {
  const std::size_t count = count_ordered(pending_);
  if (count == 0 || pending_.back().checksum == checksum_of(name)) return 0;
  std::string text;
  append_utf8(text, units_);
  report(finding("long_name_checksum", {pending_.back().offset, entry.path},
                 "the long name '{}' has the checksum 0x{:02X}, but the short name gives 0x{:02X}", text,
                 pending_.back().checksum, checksum_of(name)));
  return count;
}

void Parser::examine_short_name(Bytes slot, const Entry& entry) const {
  const Place place{entry.slots.back(), entry.path};
  const Bytes name = bytes_of(slot, kName);
  if (name[0] == ' ') {
    report(finding("illegal_name", place, "the short name starts with a space"));
    return;
  }
  for (std::size_t index = name[0] == kEscapedE5 ? 1 : 0; index < name.size(); ++index) {
    // The volume does not say its code page, and in several a second byte may look like `\`, `|` or a small letter.
    const bool may_trail =
        index > 0 && name[index] >= 0x40 && (name[index - 1] >= 0x80 || name[index - 1] == kEscapedE5);
    if (!may_trail && !is_legal_short_byte(name[index])) {
      report(
          finding("illegal_name", place, "the short name '{}' holds the byte 0x{:02X}", entry.short_name, name[index]));
      return;
    }
  }
}

void Parser::drop_pending(std::size_t used) {
  if (pending_.size() > used && examines()) {
    LongSlots stray = LongSlots{pending_}.first(pending_.size() - used);
    while (!stray.empty() && stray.front().order == kDeletedMark) stray = stray.subspan(1);
    if (!stray.empty()) {
      std::u16string units;
      std::string text;
      join_units(stray, units);
      append_utf8(text, units);
      report(finding("long_name_stray", {stray.front().offset, directory_.path},
                     "{} long-name slots, reading '{}', belong to no entry", stray.size(), text));
    }
  }
  pending_.clear();
}

}  // namespace fatinspect::fat
