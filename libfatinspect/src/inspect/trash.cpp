#include "fatinspect/trash.hpp"

#include <array>
#include <map>

#include "content/content_source.hpp"
#include "content/trash_records.hpp"
#include "text/lost_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect {

enum class TrashKind { recycle_bin, info2, freedesktop };

/// What a path is to the trash that it lies in. All names are in upper case.
struct TrashPlace {
  TrashKind kind = TrashKind::recycle_bin;
  std::string bin;   ///< the path of the trash
  std::string item;  ///< the name of the trashed file or folder; empty for INFO2 itself
  bool is_record = false;
  std::string inside;  ///< the rest of the path below a trashed folder, as it is spelt

  /// The same for an item and its record, whether or not the first character is lost.
  [[nodiscard]] std::string key() const { return bin + '/' + std::string{without_first_character(item)}; }
};

namespace {

/// Either may have lost its first character.
bool may_be_same_name(std::string_view one, std::string_view other) {
  return one == other || could_have_been(one, other) || could_have_been(other, one);
}

/// "DC12.TXT": a D, the drive's letter, a number and the old extension.
bool is_info2_item(std::string_view name) {
  const std::string_view stem = name.substr(0, name.find('.'));
  return stem.size() > 2 && (stem[0] == 'D' || has_lost_start(stem)) &&
         stem.find_first_not_of("0123456789", 2) == std::string_view::npos;
}

/// Of the entry `name` in the folder that `folders` lead to.
std::optional<TrashPlace> place_in(std::span<const std::string> folders, std::string name, bool is_orphan) {
  const auto is_above = [&](std::size_t levels, std::string_view wanted) {
    return folders.size() >= levels && may_be_same_name(folders[folders.size() - levels], wanted);
  };
  // On NTFS, and in copies from there, a bin has a folder for each user.
  const auto is_in = [&](std::string_view bin) {
    return is_above(1, bin) || (is_above(2, bin) && folders.back().starts_with("S-"));
  };
  // An orphan directory has lost its name, but no other files are called as these are.
  if (const auto role = content::bin_role_of(name);
      role != content::BinRole::none && (is_in("$RECYCLE.BIN") || is_orphan)) {
    return TrashPlace{.item = "$R" + name.substr(2), .is_record = role == content::BinRole::record};
  }
  if (is_in("RECYCLED") || is_in("RECYCLER")) {
    if (may_be_same_name(name, "INFO2") || may_be_same_name(name, "INFO"))
      return TrashPlace{.kind = TrashKind::info2, .is_record = true};
    if (is_info2_item(name)) return TrashPlace{.kind = TrashKind::info2, .item = std::move(name)};
  }
  const bool is_in_trash = is_above(3, ".TRASH") || (is_above(2, "TRASH") && is_above(3, "SHARE")) ||
                           (folders.size() >= 2 && folders[folders.size() - 2].starts_with(".TRASH-"));
  if (is_in_trash && is_above(1, "FILES")) return TrashPlace{.kind = TrashKind::freedesktop, .item = std::move(name)};
  constexpr std::string_view kEnding = ".TRASHINFO";
  if (!is_in_trash || !is_above(1, "INFO") || !name.ends_with(kEnding)) return {};
  name.resize(name.size() - kEnding.size());
  return TrashPlace{.kind = TrashKind::freedesktop, .item = std::move(name), .is_record = true};
}

/// Spares nearly all paths the splitting. It leaves out the first letters, which may be lost or in another case.
bool may_name_trash(std::string_view path) {
  constexpr std::array kParts{"ECYCLE", "ecycle", "RASH", "rash"};
  return std::ranges::any_of(kParts, [&](const char* part) { return path.find(part) != std::string_view::npos; });
}

std::optional<TrashPlace> place_of(const Entry& entry) {
  if (entry.dot || entry.kind == EntryKind::label || (!entry.orphan && !may_name_trash(entry.path))) return {};
  std::vector<std::string> folders;
  for (std::string_view rest = entry.path; rest.size() > 1;) {
    const std::size_t end = std::min(rest.size(), rest.find('/', 1));
    std::string name = to_upper(rest.substr(1, end - 1));
    rest.remove_prefix(end);
    if (auto place = place_in(folders, name, entry.orphan)) {
      if (place->is_record && !rest.empty()) return {};
      if (place->kind == TrashKind::freedesktop) folders.pop_back();
      for (const std::string& folder : folders) place->bin += '/' + folder;
      place->inside = rest;
      return place;
    }
    folders.push_back(std::move(name));
  }
  return {};
}

/// A record is written at the moment that it states, though its entry is in local time.
bool was_written_then(const Entry& file, const content::TrashRecord& record) {
  constexpr std::int64_t kWidestZone = std::int64_t{15} * 3600;
  return file.modified && record.time &&
         std::abs(unix_seconds(*file.modified) - unix_seconds(*record.time)) <= kWidestZone;
}

}  // namespace

class Trash::Impl {
 public:
  explicit Impl(Identifier& files) : files_(files) {}

  [[nodiscard]] std::optional<Trashed> find(const Entry& entry) {
    const std::optional<TrashPlace> place = place_of(entry);
    if (!place || (place->is_record && place->kind == TrashKind::info2)) return {};
    if (place->is_record) {
      const std::vector<Claim> own = read_claims(entry, *place);
      if (own.empty()) return {};
      Trashed trashed = own.front().trashed;
      trashed.is_record = true;
      return trashed;
    }
    survey(entry.orphan);
    Slot& slot = slots_[place->key()];
    const Item* item = item_for(entry, *place, slot);
    std::optional<Trashed> trashed = item != nullptr ? match(*item, *place, slot) : std::nullopt;
    if (!trashed) return {};
    std::string inside = place->inside;
    if (place->kind != TrashKind::freedesktop) std::ranges::replace(inside, '/', '\\');
    trashed->original_path += inside;
    return trashed;
  }

 private:
  /// A file or folder at the top of a trash.
  struct Item {
    std::string name;
    Entry entry;
  };

  /// What a record says of an item.
  struct Claim {
    std::string item;
    bool is_gone = false;
    std::optional<std::uint64_t> size;
    Trashed trashed;
  };

  struct RecordFile {
    Entry entry;
    TrashPlace place;
  };

  /// All that goes by one TrashPlace::key().
  struct Slot {
    std::vector<Item> items;
    std::vector<RecordFile> unread;
    std::vector<Claim> claims;
  };

  /// More under one name can't be told apart anyway, and comparing them all would take quadratic time.
  static constexpr std::size_t kMostRivals = 256;
  /// 80,000 records.
  static constexpr std::uint64_t kLargestInfo2 = std::uint64_t{64} << 20;

  void survey(bool with_orphans) {
    if (has_orphans_ || (has_surveyed_ && !with_orphans)) return;
    const Volume& volume = files_.volume();
    volume.walk(volume.root(), {.recursive = true, .deleted = true, .orphans = with_orphans}, [&](const Entry& entry) {
      const std::optional<TrashPlace> place =
          entry.orphan == with_orphans || !has_surveyed_ ? place_of(entry) : std::nullopt;
      if (!place || !place->inside.empty()) return true;
      Slot& slot = slots_[place->key()];
      if (place->is_record) {
        slot.unread.push_back({entry, *place});
      } else {
        slot.items.push_back({place->item, entry});
      }
      return true;
    });
    has_surveyed_ = true;
    has_orphans_ = with_orphans;
  }

  [[nodiscard]] std::vector<Claim> read_claims(const Entry& file, const TrashPlace& place) {
    const bool is_info2 = place.kind == TrashKind::info2;
    const Content content = files_.content(file);
    const content::ContentSource source{files_.volume().image(), content};
    if (source.size() != file.size && !is_info2) return {};
    Buffer scratch;
    const Bytes bytes = source.view(0, is_info2 ? kLargestInfo2 : content::kLargestTrashRecord, scratch);
    std::vector<content::TrashRecord> records;
    if (is_info2) {
      records = content::parse_info2(bytes, ansi_code_page());
    } else if (auto record = place.kind == TrashKind::recycle_bin ? content::parse_bin_record(bytes)
                                                                  : content::parse_trash_info(bytes)) {
      // A trash uses the same clusters again and again, so a guess may have found a later record.
      if (!file.deleted || content.doubt.empty() || was_written_then(file, *record))
        records.push_back(std::move(*record));
    }
    std::vector<Claim> claims;
    claims.reserve(records.size());
    for (content::TrashRecord& record : records) {
      claims.push_back({is_info2 ? to_upper(record.item_name) : place.item,
                        file.deleted || record.is_purged,
                        record.size,
                        {std::move(record.original_path), record.time, file.path, file.deleted}});
    }
    return claims;
  }

  /// The one that Windows uses beside the code page of the short names.
  [[nodiscard]] CodePage ansi_code_page() const {
    static const std::map<unsigned, unsigned> kAnsiOfOem{{437, 1252}, {850, 1252}, {858, 1252}, {852, 1250},
                                                         {855, 1251}, {866, 1251}, {737, 1253}, {857, 1254},
                                                         {862, 1255}, {720, 1256}, {775, 1257}};
    const unsigned oem = files_.volume().code_page();
    const auto ansi = kAnsiOfOem.find(oem);
    return CodePage{ansi != kAnsiOfOem.end() && CodePage::exists(ansi->second) ? ansi->second : oem};
  }

  /// Reads the live or the deleted records of `slot`. The deleted ones need the volume solved.
  void read_records(Slot& slot, bool deleted) {
    for (const RecordFile& file : slot.unread) {
      if (file.entry.deleted != deleted) continue;
      for (Claim& claim : read_claims(file.entry, file.place))
        slots_[TrashPlace{.bin = file.place.bin, .item = claim.item}.key()].claims.push_back(std::move(claim));
    }
    std::erase_if(slot.unread, [&](const RecordFile& file) { return file.entry.deleted == deleted; });
  }

  /// The entry itself, or the trashed folder that it lies in.
  [[nodiscard]] static const Item* item_for(const Entry& entry, const TrashPlace& place, const Slot& slot) {
    if (slot.items.size() > kMostRivals) return nullptr;
    std::vector<const Item*> folders;
    for (const Item& item : slot.items) {
      if (item.entry.id == (place.inside.empty() ? entry.id : entry.parent)) return &item;
      if (item.name == place.item && item.entry.kind == EntryKind::dir && (entry.deleted || !item.entry.deleted))
        folders.push_back(&item);
    }
    return folders.size() == 1 ? folders.front() : nullptr;
  }

  [[nodiscard]] static bool fits(const Claim& claim, const Item& item) {
    const bool size_differs = claim.size && item.entry.kind != EntryKind::dir && *claim.size != item.entry.size;
    // A live pair belongs together even if the file was changed in the bin.
    return may_be_same_name(claim.item, item.name) && (!size_differs || (!claim.is_gone && !item.entry.deleted));
  }

  /// Whether another file has as good a right to `claim` as `item`, or a better one.
  [[nodiscard]] static bool has_rival(const Claim& claim, const Item& item, const Slot& slot) {
    const bool is_in_step = claim.is_gone == item.entry.deleted;
    return std::ranges::any_of(slot.items, [&](const Item& other) {
      const bool is_same_file =
          other.entry.first_cluster == item.entry.first_cluster && other.entry.size == item.entry.size;
      return !is_same_file && fits(claim, other) && (claim.is_gone == other.entry.deleted || !is_in_step);
    });
  }

  /// Names come back once a trash is emptied, so a live item goes with a live record first, and a deleted one with a
  /// deleted record.
  [[nodiscard]] std::optional<Trashed> match(const Item& item, const TrashPlace& place, Slot& slot) {
    Slot& files = place.kind == TrashKind::info2 ? slots_[TrashPlace{.bin = place.bin}.key()] : slot;
    for (const bool is_gone : {item.entry.deleted, !item.entry.deleted}) {
      read_records(files, false);
      if (is_gone) read_records(files, true);
      if (slot.claims.size() > kMostRivals) return {};
      const Claim* found = nullptr;
      for (const Claim& claim : slot.claims) {
        if (claim.is_gone != is_gone || !fits(claim, item)) continue;
        if (found != nullptr &&
            (found->trashed.original_path != claim.trashed.original_path || found->trashed.time != claim.trashed.time))
          return {};
        found = &claim;
      }
      if (found != nullptr) return has_rival(*found, item, slot) ? std::nullopt : std::optional{found->trashed};
    }
    return {};
  }

  Identifier& files_;
  std::map<std::string, Slot> slots_;
  bool has_surveyed_ = false;
  bool has_orphans_ = false;
};

Trash::Trash(Identifier& files) : impl_(std::make_unique<Impl>(files)) {}
Trash::Trash(Trash&&) noexcept = default;
Trash& Trash::operator=(Trash&&) noexcept = default;
Trash::~Trash() = default;

std::optional<Trashed> Trash::find(const Entry& entry) { return impl_->find(entry); }

}  // namespace fatinspect
