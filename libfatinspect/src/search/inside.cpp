#include "search/inside.hpp"

#include <fmt/core.h>

#include "base/limits.hpp"
#include "content/content_source.hpp"
#include "fatinspect/file_data.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::matching {
namespace {

/// Logs and spreadsheets shrink up to some 50 times. Only a bomb or a blank disk image shrinks by this much.
constexpr std::uint64_t kMostExpansion = 200;
constexpr std::uint64_t kAllowedForAnyFile = std::uint64_t{64} << 20;
constexpr std::uint64_t kAllowedForAnyImage = std::uint64_t{1} << 30;
/// Every member of an archive with a password is encrypted, and a few of them make the point.
constexpr std::uint64_t kMostLossesNamed = 10;
/// About 64 MiB. Further hits in members that are not compressed come a second time, along the disk.
constexpr std::size_t kMostVerbatimHits = std::size_t{1} << 20;

std::string name_for(const Entry& file, std::string_view member) {
  return fmt::format("{}{}{}{}", file.path, member.empty() ? "" : "!/", member, file.deleted ? " (deleted)" : "");
}

/// Finds the bytes of a file in the image.
class PieceIndex {
 public:
  explicit PieceIndex(const Content& content) : pieces_(content.pieces) {}

  /// A byte that is lost has no place, so the file's first byte stands for it.
  [[nodiscard]] Offset offset_of(std::uint64_t position) {
    // Hits come nearly in order, so this seldom has far to go.
    while (index_ > 0 && position < start_) start_ -= pieces_[--index_].extent.length;
    while (index_ + 1 < pieces_.size() && position - start_ >= pieces_[index_].extent.length)
      start_ += pieces_[index_++].extent.length;
    const Content::Piece& piece = pieces_[index_];
    if (piece.zeros || position - start_ >= piece.extent.length) return pieces_.front().extent.offset;
    return piece.extent.offset + (position - start_);
  }

 private:
  std::span<const Content::Piece> pieces_;
  std::size_t index_ = 0;
  std::uint64_t start_ = 0;
};

}  // namespace

void InsideSearch::search(const Volume& volume, std::span<const Recovery> deleted) {
  // Files that share no clusters have no more runs than the volume has clusters.
  RunBudget budget{volume, 4 * std::uint64_t{volume.geometry().clusters().count} + 1};
  const auto on_loss = [&](const Finding& loss) { lose(loss.path + ": " + loss.message); };
  volume.walk(volume.root(), {.recursive = true, .on_loss = on_loss}, [&](const Entry& entry) {
    if (!entry.has_content()) return true;
    const auto content = budget.content(entry);
    if (content) {
      search_file(volume.image(), entry, *content);
    } else {
      lose(entry.path + ": too many files share clusters, so this one and those after it are not unpacked");
    }
    return content.has_value();
  });
  for (const Recovery& file : deleted) {
    if (file.entry.has_content() && file.verdict != Verdict::moved)
      search_file(volume.image(), file.entry, file.content);
  }
}

void InsideSearch::search_file(const Image& image, const Entry& file, const Content& content) {
  if (content.pieces.empty() || has_given_up_) return;
  const std::uint64_t allowed_in_all = kAllowedForAnyImage + kMostExpansion * image.size();
  if (bytes_unpacked_ >= allowed_in_all || bytes_of_archives_ >= limits::content_budget(image.size())) {
    has_given_up_ = true;
    lose(name_for(file, "") + ": the limit for one image is reached, so this file and those after it are not unpacked");
    return;
  }
  const auto show_progress = [&] {
    if (options_.progress) options_.progress(std::min(bytes_of_files_, image.size() - 1), image.size());
  };
  const content::ContentSource source{image, content, show_progress};
  PieceIndex pieces{content};
  std::uint64_t losses = 0;
  const MemberVisitor visitor{
      .on_hit = [&](const MemberHit& found) { report(found, file, pieces.offset_of(found.file_offset)); },
      .on_loss =
          [&](std::string_view member, std::string_view reason) {
            if (++losses <= kMostLossesNamed) lose(fmt::format("{}: {}", name_for(file, member), reason));
          },
      .on_other_format =
          [&](std::string_view member, std::string_view format) {
            OtherFormat& other = other_formats_[std::string{format}];
            if (other.count++ == 0) other.first = name_for(file, member);
          },
      .names = options_.names};

  const std::uint64_t allowed = kAllowedForAnyFile + kMostExpansion * std::min(source.size(), image.size());
  unpacking::Allowance allowance{allowed};
  const bool is_archive = search_members(source, finder_, allowance, visitor);
  if (losses > kMostLossesNamed)
    lose(fmt::format("{}: {} more members are not searched in full", name_for(file, ""), losses - kMostLossesNamed));
  if (allowance.is_spent()) {
    lose(fmt::format("{}: it unpacks to more than {}, the limit for its size, and the rest is not searched",
                     name_for(file, ""), format_size(allowed)));
  }
  bytes_unpacked_ += allowed - allowance.left;
  if (is_archive) bytes_of_archives_ += source.size();
  bytes_of_files_ += source.size();
  show_progress();
}

void InsideSearch::report(const MemberHit& found, const Entry& file, Offset offset) {
  if (options_.range && !options_.range->contains(offset)) return;
  Hit hit = hit_of(found.match, found.context);
  hit.location = layout_.locate(offset);
  hit.location.id = file.id;
  hit.location.path = file.path;
  hit.location.file_offset = found.file_offset;
  hit.location.deleted = file.deleted;
  hit.member = found.member;
  if (found.is_name) {
    hit.encoding = "name";
  } else {
    hit.member_offset = found.match.start;
  }
  if (found.is_verbatim && verbatim_hits_.size() < kMostVerbatimHits)
    verbatim_hits_.emplace(offset, found.match.pattern, found.match.encoding);
  visit_(hit);
}

void InsideSearch::finish() const {
  if (!options_.on_note) return;
  for (const auto& [format, other] : other_formats_) {
    const std::string more = other.count == 1 ? "" : fmt::format(" and {} more", other.count - 1);
    options_.on_note(fmt::format("what is compressed in {} files is not searched: {}{}", format, other.first, more));
  }
}

void InsideSearch::lose(const std::string& message) const {
  if (options_.on_loss) options_.on_loss(message);
}

}  // namespace fatinspect::matching
