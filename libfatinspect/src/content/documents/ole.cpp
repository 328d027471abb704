// OLE compound files, and with them DOC, XLS, PPT, MSI and MSG: the allocation table, the directory and its chains.
#include <fmt/core.h>

#include <array>
#include <numeric>
#include <set>

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "text/unicode.hpp"

namespace fatinspect::content::documents::ole {
namespace {

constexpr std::size_t kHeaderBytes = 512;
constexpr Place kSectorShift{0x1E, 2};
constexpr Place kFatSectorCount{0x2C, 4};
constexpr Place kFirstDirectorySector{0x30, 4};
constexpr Place kMiniStreamCutoff{0x38, 4};
constexpr Place kFirstDifatSector{0x44, 4};
constexpr std::size_t kHeaderDifat = 0x4C;

constexpr std::size_t kEntryBytes = 128;
constexpr Place kNameBytes{0x40, 2};
constexpr Place kEntryType{0x42, 1};
constexpr Place kLeftSibling{0x44, 4};
constexpr Place kRightSibling{0x48, 4};
constexpr Place kChild{0x4C, 4};
constexpr Place kClassStart{0x50, 4};
constexpr Place kStartSector{0x74, 4};
constexpr Place kStreamSize{0x78, 4};  // the low half: old writers leave rubbish in the high one
constexpr std::size_t kLongestNameBytes = 64;
enum EntryType : std::uint8_t { kUnused = 0, kStream = 2, kRoot = 5 };

constexpr std::size_t kLinkBytes = 4;
constexpr std::uint32_t kLastRegularSector = 0xFFFFFFFA;
constexpr std::uint32_t kFreeSector = 0xFFFFFFFF;
/// Bound memory and time. The first allows for 8 GiB in small sectors.
constexpr std::uint64_t kMostFatSectors = 1 << 17;
constexpr std::size_t kMostDirectoryBytes = 16 << 20;

std::uint32_t link_at(Bytes links, std::size_t index) {
  return static_cast<std::uint32_t>(read_le(links, {index * kLinkBytes, kLinkBytes}));
}

/// What the header says, and where the allocation table lies as far as that is known.
struct Layout {
  explicit Layout(Bytes header)
      : sector_shift(read_le(header, kSectorShift)),
        fat_count(read_le(header, kFatSectorCount)),
        first_directory(static_cast<std::uint32_t>(read_le(header, kFirstDirectorySector))),
        mini_cutoff(read_le(header, kMiniStreamCutoff)),
        next_difat(static_cast<std::uint32_t>(read_le(header, kFirstDifatSector))) {
    if (header.size() == kHeaderBytes && is_sound()) list_fat_sectors(header.subspan(kHeaderDifat));
  }

  [[nodiscard]] bool is_sound() const {
    return (sector_shift == 9 || sector_shift == 12) && fat_count != 0 && fat_count <= kMostFatSectors;
  }
  [[nodiscard]] bool is_whole() const { return fat_sectors.size() == fat_count; }
  [[nodiscard]] std::uint64_t sector_bytes() const { return std::uint64_t{1} << sector_shift; }
  [[nodiscard]] std::uint64_t links_per_sector() const { return sector_bytes() / kLinkBytes; }
  [[nodiscard]] std::uint64_t capacity() const { return fat_count * links_per_sector(); }
  [[nodiscard]] std::uint64_t offset_of(std::uint64_t sector) const { return (sector + 1) << sector_shift; }

  void list_fat_sectors(Bytes links) {
    for (std::size_t index = 0; index < links.size() / kLinkBytes && !is_whole(); ++index)
      fat_sectors.push_back(link_at(links, index));
  }

  /// Takes the whole sector at `next_difat`.
  void read_difat(Bytes sector) {
    list_fat_sectors(sector.first(sector.size() - kLinkBytes));
    next_difat = link_at(sector.last(kLinkBytes), 0);
  }

  std::uint64_t sector_shift;
  std::uint64_t fat_count;
  std::uint32_t first_directory;
  std::uint64_t mini_cutoff;
  std::uint32_t next_difat;
  std::vector<std::uint32_t> fat_sectors;
};

/// Follows chains through the allocation table.
class Chains {
 public:
  Chains(const Source& file, std::uint64_t start, const Layout& layout) : file_(file), start_(start), layout_(layout) {}

  [[nodiscard]] std::uint32_t next(std::uint32_t sector) {
    const std::uint64_t index = sector / layout_.links_per_sector();
    if (index >= layout_.fat_sectors.size()) return kFreeSector;
    const std::uint64_t link =
        layout_.offset_of(layout_.fat_sectors[index]) + sector % layout_.links_per_sector() * kLinkBytes;
    const Bytes bytes = file_.view(start_ + link, kLinkBytes, scratch_);
    return bytes.size() == kLinkBytes ? link_at(bytes, 0) : kFreeSector;
  }

  /// As much of the directory as can be read.
  [[nodiscard]] Buffer directory() {
    Buffer entries;
    const std::uint64_t most = std::min<std::uint64_t>(kMostDirectoryBytes, file_.size() - start_);
    for (std::uint32_t sector = layout_.first_directory; sector <= kLastRegularSector && entries.size() < most;
         sector = next(sector)) {
      const Bytes bytes = file_.view(start_ + layout_.offset_of(sector), layout_.sector_bytes(), scratch_);
      if (bytes.size() < kEntryBytes) break;
      entries.insert(entries.end(), bytes.begin(), bytes.end());
    }
    return entries;
  }

 private:
  const Source& file_;
  std::uint64_t start_;
  const Layout& layout_;
  Buffer scratch_;
};

class CompoundFile final : public Copyable<CompoundFile> {
 public:
  explicit CompoundFile(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("its allocation table and directory agree on {} sectors", sectors_);
  }

 private:
  /// Indices into the layout's `fat_sectors`, in the order in which those come in the file.
  using Order = std::vector<std::uint32_t>;

  void step(Bytes& input) override {
    if (!layout_) {
      if (!gather(input, kHeaderBytes)) return;
      layout_ = std::make_shared<Layout>(held());
      if (!layout_->is_sound()) return fail();
      confirm(position());
    }
    while (state() == State::going && skipping() == 0) {
      if (!layout_->is_whole()) {
        read_difat();
      } else if (checked_fat_sectors_ < layout_->fat_count) {
        read_fat_sector();
      } else if (has_reached(sectors_ - 1)) {
        end_file();
      }
    }
  }

  /// Some writers do not fill the last sector.
  void on_finish() override {
    const bool knows_end = layout_ && checked_fat_sectors_ == layout_->fat_count;
    if (knows_end && position() == setting().size && skipping() < layout_->sector_bytes()) end_file();
  }

  /// Whether `sector` has passed. If not, it passes over all up to its end.
  bool has_reached(std::uint64_t sector) {
    const std::uint64_t end = setting().start + layout_->offset_of(sector + 1);
    if (sector >= layout_->capacity()) {
      fail();
    } else if (end > position()) {
      postpone(end - position());
    }
    return state() == State::going && skipping() == 0;
  }

  Bytes sector_at(std::uint32_t sector, Buffer& scratch) {
    return look_back(setting().start + layout_->offset_of(sector), layout_->sector_bytes(), scratch);
  }

  void read_difat() {
    if (!has_reached(layout_->next_difat)) return;
    if (layout_.use_count() != 1) layout_ = std::make_shared<Layout>(*layout_);
    Buffer scratch;
    const Bytes sector = sector_at(layout_->next_difat, scratch);
    if (sector.size() != layout_->sector_bytes()) return fail();
    layout_->read_difat(sector);
  }

  void read_fat_sector() {
    if (!order_) {
      Order order(layout_->fat_count);
      std::iota(order.begin(), order.end(), 0U);
      const auto place = [this](std::uint32_t index) { return layout_->fat_sectors[index]; };
      std::ranges::sort(order, {}, place);
      if (std::ranges::adjacent_find(order, {}, place) != order.end()) return fail();
      order_ = std::make_shared<const Order>(std::move(order));
    }
    const std::uint32_t index = (*order_)[checked_fat_sectors_];
    const std::uint32_t sector = layout_->fat_sectors[index];
    if (!has_reached(sector)) return;
    Buffer scratch;
    const Bytes links = sector_at(sector, scratch);
    std::vector<std::uint32_t> targets;
    sectors_ = std::max(sectors_, std::uint64_t{sector} + 1);
    for (std::size_t slot = 0; slot < layout_->links_per_sector(); ++slot) {
      const std::uint32_t link = link_at(links, slot);
      if (link != kFreeSector) sectors_ = std::max(sectors_, index * layout_->links_per_sector() + slot + 1);
      if (link <= kLastRegularSector) targets.push_back(link);
    }
    std::ranges::sort(targets);
    if (std::ranges::adjacent_find(targets) != targets.end()) return fail();
    if (!targets.empty() && targets.back() >= layout_->capacity()) return fail();
    ++checked_fat_sectors_;
    confirm(position());
  }

  [[nodiscard]] bool directory_holds() {
    Chains chains{file(), setting().start, *layout_};
    const Buffer directory = chains.directory();
    if (read_le(directory, kEntryType) != kRoot) return false;
    std::uint64_t unclaimed = sectors_;
    for (Bytes entry = directory; entry.size() >= kEntryBytes; entry = entry.subspan(kEntryBytes)) {
      const std::uint64_t type = read_le(entry, kEntryType);
      if (type == kUnused) continue;
      if (type > kRoot || read_le(entry, kNameBytes) > kLongestNameBytes) return false;
      // Small streams lie inside the root's.
      const std::uint64_t size = read_le(entry, kStreamSize);
      if (type != kRoot && (type != kStream || size < layout_->mini_cutoff)) continue;
      auto sector = static_cast<std::uint32_t>(read_le(entry, kStartSector));
      for (std::uint64_t left = divide_up(size, layout_->sector_bytes()); left != 0; --left, --unclaimed) {
        if (sector >= sectors_ || unclaimed == 0) return false;
        sector = chains.next(sector);
      }
    }
    return true;
  }

  void end_file() {
    add_work(sectors_ * kLinkBytes);
    if (!directory_holds()) {
      confirm(setting().start + kHeaderBytes);
      return fail();
    }
    note_unchecked({setting().start + kHeaderBytes, position()});
    may_end();
    stop();
  }

  std::shared_ptr<Layout> layout_;
  std::shared_ptr<const Order> order_;
  std::uint64_t checked_fat_sectors_ = 0;
  std::uint64_t sectors_ = 0;  // up to the last one in use
};

/// The names directly under the root. Those further down belong to embedded documents.
std::set<std::string, std::less<>> top_names(Bytes directory) {
  std::set<std::string, std::less<>> names;
  std::vector<bool> is_seen(directory.size() / kEntryBytes);
  for (std::vector<std::uint64_t> due{read_le(directory, kChild)}; !due.empty();) {
    const std::uint64_t index = due.back();
    due.pop_back();
    if (index >= is_seen.size() || is_seen[index]) continue;
    is_seen[index] = true;
    const Bytes entry = directory.subspan(index * kEntryBytes, kEntryBytes);
    names.insert(from_utf16le(entry.first(kLongestNameBytes)));
    due.push_back(read_le(entry, kLeftSibling));
    due.push_back(read_le(entry, kRightSibling));
  }
  return names;
}

void describe_compound_file(const Source& file, Description& description) {
  constexpr std::uint64_t kInstallerClass = 0x000C1084;
  constexpr std::array<std::array<std::string_view, 3>, 7> kKinds{{
      {"WordDocument", "doc", "application/msword"},
      {"Workbook", "xls", "application/vnd.ms-excel"},
      {"Book", "xls", "application/vnd.ms-excel"},
      {"PowerPoint Document", "ppt", "application/vnd.ms-powerpoint"},
      {"VisioDocument", "vsd", "application/vnd.visio"},
      {"Quill", "pub", "application/vnd.ms-publisher"},
      {"__properties_version1.0", "msg", "application/vnd.ms-outlook"},
  }};
  Buffer scratch;
  Layout layout{file.view(0, kHeaderBytes, scratch)};
  if (layout.fat_sectors.empty()) return;
  while (!layout.is_whole()) {
    const Bytes sector = file.view(layout.offset_of(layout.next_difat), layout.sector_bytes(), scratch);
    if (sector.size() != layout.sector_bytes()) break;
    layout.read_difat(sector);
  }
  const Buffer directory = Chains{file, 0, layout}.directory();
  if (read_le(directory, kClassStart) == kInstallerClass)
    description = {"msi", "application/x-msi", Category::executable};
  const auto names = top_names(directory);
  for (const auto& [name, extension, mime] : kKinds) {
    if (!names.contains(name)) continue;
    description = {std::string{extension}, std::string{mime}, Category::document};
    return;
  }
}

}  // namespace
}  // namespace fatinspect::content::documents::ole

namespace fatinspect::content {

std::unique_ptr<Validator> make_ole(Validator::Setting setting) {
  return std::make_unique<documents::ole::CompoundFile>(setting);
}

void describe_ole(const Source& file, Description& description) {
  documents::ole::describe_compound_file(file, description);
}

}  // namespace fatinspect::content
