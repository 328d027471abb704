#include "compare/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/bytes.hpp"
#include "fat/parser.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::comparison {
namespace {

/// Two writings of one stretch agree in some bytes by chance, and in whole sectors where both are zeros.
constexpr std::uint64_t kWidestGapInStretch = 4096;
/// Of a field that is no number and no text, such as boot code.
constexpr std::size_t kMostBytesShown = 16;

bool has_fields(RegionKind kind) {
  return kind == RegionKind::mbr || kind == RegionKind::ebr || kind == RegionKind::gpt_header ||
         kind == RegionKind::gpt_entries || kind == RegionKind::boot_sector || kind == RegionKind::backup_boot_sector ||
         kind == RegionKind::fsinfo;
}

/// The bytes of a field, or those from its first difference on if they are many.
std::string shown_bytes(const Image& image, Extent field, Offset first_difference) {
  if (field.length <= kMostBytesShown) return to_hex(image.read(field));
  const Extent part = field.within({first_difference, kMostBytesShown});
  return (part.offset == field.offset ? "" : "...") + to_hex(image.read(part)) +
         (part.end() == field.end() ? "" : "...");
}

/// Empty unless it was another.
std::string_view former_owner(const Region& before, const Region& now) {
  return before.path == now.path ? std::string_view{} : before.path;
}

std::string name_place(RegionKind kind, std::string_view path) {
  return fmt::format("{}{}{}", name_of(kind), path.empty() ? "" : " ", path);
}

std::string describe_count(const Change& change) {
  if (change.bytes != change.extent->length) return fmt::format("{} of {} bytes", change.bytes, change.extent->length);
  return fmt::format("{} {}", change.bytes, change.bytes == 1 ? "byte" : "bytes");
}

/// Completes the message of a listed change, which so far holds a remark at most.
Change in_words(Change change) {
  std::string message =
      fmt::format("{} at 0x{:X}: {}", name_of(*change.region), change.extent->offset,
                  change.kind == ChangeKind::field ? describe_properties(change) : describe_count(change));
  if (!change.message.empty()) message += ", " + change.message;
  if (change.old_region != change.region || !change.old_path.empty())
    message += "; was " + name_place(*change.old_region, change.old_path);
  change.message = std::move(message);
  return change;
}

}  // namespace

const Field* Ledger::Cursor::field_at(Offset offset) {
  if (!has_fields(region.kind) && region.kind != RegionKind::directory) return nullptr;
  if (!structure || !structure->extent.contains(offset)) structure = disk.structure_at(offset);
  return structure ? structure->field_at(offset) : nullptr;
}

void Ledger::book(const Differences& differences, const Progress& progress) {
  for (const Extent& stretch : differences.stretches()) {
    if (progress) progress(stretch.offset, differences.stretches().back().end());
    later_.disk.regions(stretch, [&](const Region& now) {
      earlier_.disk.regions(now.extent, [&](const Region& before) {
        earlier_.region = before;
        later_.region = now;
        later_.region.extent = before.extent;
        if (now.file_offset) *later_.region.file_offset += before.extent.offset - now.extent.offset;
        book_part(differences);
      });
    });
  }
}

/// The part has one owner in each image.
void Ledger::book_part(const Differences& differences) {
  const Region& now = later_.region;
  earlier_.entries = nullptr;
  later_.entries = nullptr;
  std::uint64_t* counter = nullptr;
  const bool is_content = now.kind == RegionKind::file || now.kind == RegionKind::directory;
  for (VolumePair& pair : volumes_) {
    if (pair.earlier == earlier_.region.volume) earlier_.entries = pair.entries.get();
    if (pair.later == nullptr || pair.later != now.volume) continue;
    later_.entries = pair.entries.get();
    if (is_content && pair.entries && now.owner) counter = pair.entries->counter_for_content(*now.owner);
    const bool is_new_here =
        pair.earlier == nullptr || pair.earlier->geometry().offset != pair.later->geometry().offset;
    if (is_content && counter == nullptr && is_new_here) counter = &pair.change->bytes;
  }
  differences.for_each_block(now.extent, [&](const BlockPair& block) {
    if (earlier_.unreadable.contains(block.offset) || later_.unreadable.contains(block.offset)) {
      book_stretch(block, ChangeKind::unreadable);
    } else if (now.kind == RegionKind::directory) {
      book_slots(block, counter);
    } else if (counter != nullptr) {
      *counter += block.count_differing();
    } else if (now.kind == RegionKind::fat || now.kind == RegionKind::bitmap) {
      tables_[{now.volume->geometry().offset, now.detail + now.path}].add(block, earlier_.region, now);
    } else if (has_fields(now.kind) || has_fields(earlier_.region.kind)) {
      book_fields(block, {});
    } else {
      book_stretch(block);
    }
  });
}

void Ledger::book_slots(const BlockPair& block, std::uint64_t* counter_of_rest) {
  for (Offset slot = block.offset - block.offset % kSlotBytes; slot < block.extent().end(); slot += kSlotBytes) {
    const BlockPair part = block.within({slot, kSlotBytes});
    const std::uint64_t count = part.count_differing();
    if (count == 0) continue;
    EntryChanges* const before = earlier_.entries;
    EntryChanges* const after = later_.entries;
    std::uint64_t* counter = after == nullptr ? nullptr : after->counter_for_later_slot(slot);
    if (counter == nullptr && before != nullptr) counter = before->counter_for_earlier_slot(slot);
    if (counter == nullptr) counter = counter_of_rest;
    if (counter != nullptr) {
      *counter += count;
      continue;
    }
    // An entry that reads the same in both images can still differ in a field, such as its short name.
    const NodeIndex owner = after == nullptr || before != after ? kNoNode : after->later().owner_of_slot(slot);
    const NodeIndex old_owner = owner == kNoNode ? kNoNode : before->earlier().owner_of_slot(slot);
    if (old_owner != kNoNode && before->earlier()[old_owner].name == after->later()[owner].name) {
      book_fields(part, after->later().path_of(owner));
    } else {
      book_stretch(part);
    }
  }
}

Change Ledger::change_here(ChangeKind kind, Extent extent) const {
  const Region& before = earlier_.region;
  const Region& now = later_.region;
  return {.kind = kind,
          .partition = now.partition ? now.partition : before.partition,
          .path = now.path,
          .old_path = std::string{former_owner(before, now)},
          .extent = extent,
          .region = now.kind,
          .old_region = before.kind};
}

void Ledger::book_fields(BlockPair block, std::string_view path) {
  for (block = block.trimmed(); !block.later.empty(); block = block.trimmed()) {
    const Field* after = is_full() ? nullptr : later_.field_at(block.offset);
    const Field* before = is_full() ? nullptr : earlier_.field_at(block.offset);
    const Field* field = after != nullptr ? after : before;
    const BlockPair part =
        block.within(field != nullptr ? field->extent() : Extent{block.offset, kSlotBytes - block.offset % kSlotBytes});
    block = block.within({part.extent().end(), block.later.size()});
    if (field == nullptr) {
      book_stretch(part);
      continue;
    }
    const Extent extent = field->extent();
    if (listed_.empty() || listed_.back().kind != ChangeKind::field || listed_.back().extent != extent) {
      Change& change = listed_.emplace_back(change_here(ChangeKind::field, extent));
      if (!path.empty()) change.path = path;
      change.message = later_.region.detail == "backup" ? "in the backup" : "";
      const bool has_two_values = before != nullptr && after != nullptr && before->name == after->name &&
                                  before->extent() == after->extent() && before->shown != after->shown &&
                                  !before->shown.empty() && !after->shown.empty();
      change.properties.push_back(
          {field->name, has_two_values ? before->shown : shown_bytes(earlier_.disk.image(), extent, part.offset),
           has_two_values ? after->shown : shown_bytes(later_.disk.image(), extent, part.offset)});
    }
    listed_.back().bytes += part.count_differing();
  }
}

void Ledger::book_stretch(const BlockPair& block, ChangeKind kind) {
  const BlockPair part = block.trimmed();
  const Region& before = earlier_.region;
  const Region& now = later_.region;
  Change* change = listed_.empty() ? nullptr : &listed_.back();
  const bool goes_on = change != nullptr && change->kind == kind && change->region == now.kind &&
                       change->old_region == before.kind && change->path == now.path &&
                       change->old_path == former_owner(before, now) &&
                       part.offset - change->extent->end() <= kWidestGapInStretch;
  if (!goes_on && is_full()) {
    const Change sum{.partition = now.partition, .extent = part.extent(), .region = now.kind};
    change = &unlisted_.try_emplace({now.partition, now.kind}, sum).first->second;
  } else if (!goes_on) {
    change = &listed_.emplace_back(change_here(kind, part.extent()));
    change->message = kind == ChangeKind::bytes ? "now zeros" : "in sectors that one image can't read";
  }
  if (kind == ChangeKind::bytes && !is_zero(block.later)) change->message.clear();
  change->extent->length = part.extent().end() - change->extent->offset;
  change->bytes += part.count_differing();
}

void Ledger::visit_all(const ChangeVisitor& visit) const {
  for (const Change& change : listed_) {
    if (change.kind == ChangeKind::field) visit(in_words(change));
  }
  for (const auto& [name, table] : tables_) visit(table.change());
  for (const Change& change : listed_) {
    if (change.kind != ChangeKind::field) visit(in_words(change));
  }
  for (const auto& [place, sum] : unlisted_) {
    Change change = sum;
    change.message = fmt::format("{} from 0x{:X} to 0x{:X}: {} more, whose places are not listed", name_of(*sum.region),
                                 sum.extent->offset, sum.extent->end() - 1, sum.bytes);
    visit(change);
  }
}

}  // namespace fatinspect::comparison
