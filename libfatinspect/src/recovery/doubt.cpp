#include "recovery/doubt.hpp"

#include <fmt/core.h>

namespace fatinspect::recovery {
namespace {

using content::Proof;
using content::Span;

bool is_unchecked(const Check& check, Span span) {
  return std::ranges::any_of(check.unchecked, [&](Span each) { return each.from < span.to && span.from < each.to; });
}

/// Whether the entry that claims the segment may have written to it last.
bool is_rival(const Board& board, const Reading& reading, const Segment& segment, Span span) {
  const Check& check = reading.check;
  if (!segment.claimant || segment.order == Order::earlier) return false;
  const LostFile& other = board.facts.files[*segment.claimant];
  if (span.from == 0 && states_its_length(reading) && other.size != reading.size) return false;
  const bool is_seen = check.passed() && !is_unchecked(check, span);
  if (is_seen && check.proof > Proof::structure) return false;
  const bool has_lost_its_head = other.heads[0].cluster == segment.run.first && other.heads[0].fits_name == false;
  if (has_lost_its_head && (is_seen || segment.order != Order::later)) return false;
  if (segment.order == Order::later && !(is_seen && states_its_length(reading))) return true;
  // Had it written here since, its own end would show, or this file's would be gone.
  return reading.fill != Fill::zeros || !(is_seen || is_dense_throughout(reading.head));
}

std::string foreign_sign(const Board& board, FileId id, const Reading& reading) {
  const std::uint64_t cluster_bytes = board.grid.cluster_bytes();
  std::uint64_t position = 0;
  for (const Run& run : reading.runs) {
    for (Cluster at = run.first; run.contains(at);) {
      const Segment segment = board.segment_at(at, id);
      const Run part = overlap(segment.run, run);
      const Span span{position, std::min(reading.size, position + part.count * cluster_bytes)};
      position += part.count * cluster_bytes;
      at.number = part.end();
      if (segment.holder != nullptr) continue;
      if (is_rival(board, reading, segment, span))
        return fmt::format("{} may have used some of its clusters too",
                           board.facts.files[*segment.claimant].entry.path);
      if (span.from != 0 && segment.starts_file && is_unchecked(reading.check, {span.from, span.from + kSectorBytes}))
        return fmt::format("another file seems to start at its byte {}", span.from);
      const bool ends_early = segment.ends_file && part == segment.run && span.to < reading.size;
      const bool looks_foreign = cost_of_look(reading.head, segment) >= weight::kTakeForeignLook;
      if ((looks_foreign || (ends_early && is_dense_throughout(reading.head))) && is_unchecked(reading.check, span))
        return fmt::format("between bytes {} and {}, its content looks like another file's", span.from, span.to);
    }
  }
  return {};
}

bool is_blank(const Grid& grid, const Reading& reading) {
  // A file that starts with this much of nothing is as good as wiped.
  constexpr std::uint64_t kMostLooked = 16 * budget::kMiB;
  const RunsSource source{grid, reading.runs, std::min(reading.size, kMostLooked)};
  Buffer scratch;
  for (std::uint64_t at = 0; at < source.size(); at += grid.cluster_bytes()) {
    const Bytes bytes = source.view(at, grid.cluster_bytes(), scratch);
    if (!bytes.empty() && (!is_uniform(bytes) || (bytes[0] != 0 && bytes[0] != 0xFF))) return false;
  }
  return true;
}

std::string doubt_about_content(const Board& board, const Reading& reading) {
  const Check& check = reading.check;
  const std::string_view format = reading.head.format != nullptr ? reading.head.format->name : "";
  if (check.is_shorter_file)
    return fmt::format("a shorter {} file of {} bytes lies at its start", format, check.length);
  if (check.outcome == Outcome::refuted) return fmt::format("the {} check fails by byte {}", format, check.length);
  if (check.gave_up) return fmt::format("its {} content would take too long to check", format);
  if (check.proof != Proof::checksum && check.worst_seam >= content::kSeam)
    return fmt::format("its {} content breaks at a cluster boundary", format);
  if (reading.head.fits_name == false && !states_its_length(reading))
    return "its first bytes are not those that its name promises";
  if (reading.head.format == nullptr && is_blank(board.grid, reading))
    return "it holds only zeros or 0xFF, as wiped or trimmed clusters do";
  return {};
}

/// Whether a stream, which states no length, ends so near the end of a cluster that a gap may have cut it.
bool stops_at_boundary(const Grid& grid, const Reading& reading) {
  // A packet of MPEG-TS, or the longest frame of MP3.
  constexpr std::uint64_t kLongestPacket = 1441;
  if (reading.head.format == nullptr || !reading.head.format->starts_anywhere || reading.method == Method::chain)
    return false;
  if (!reading.check.passed() || reading.check.proof == Proof::checksum || reading.fill == Fill::zeros) return false;
  const std::uint64_t into_cluster = reading.size % grid.cluster_bytes();
  return std::min(into_cluster, grid.cluster_bytes() - into_cluster) < kLongestPacket;
}

/// Among thousands of clusters from like pictures, the search can find one that decodes in place of a lost one.
bool may_be_patched(const Reading& reading) {
  constexpr std::uint32_t kShortPiece = 2;
  if (reading.method != Method::content || !reading.rounds_later_file || reading.runs.size() < 3) return false;
  if (reading.check.proof == Proof::checksum || reading.head.format == nullptr ||
      reading.head.format->category != content::Category::image)
    return false;
  const auto inner = std::span{reading.runs}.subspan(1, reading.runs.size() - 2);
  return std::ranges::any_of(inner, [](Run run) { return run.count <= kShortPiece; });
}

/// Whether an entry's file of whole sectors, which no fill follows, ends just before the reading.
bool is_after_whole_sectors(const Board& board, const LostFile& file, const Reading& reading) {
  const Cluster first = reading.head.cluster;
  if (board.holdings.at(Cluster{first.number - 1}) != nullptr) return true;
  return std::ranges::any_of(board.entries_starting_in(run_between(0, first.number), first), [&](FileId id) {
    const LostFile& other = board.facts.files[id];
    return &other != &file && other.heads[0].cluster + other.count == first;
  });
}

std::string doubt_about_place(const Board& board, const LostFile& file, const Reading& reading) {
  const Check& check = reading.check;
  const bool is_steered = check.passed() && check.proof > Proof::structure;
  const bool sees_end = is_steered && !is_unchecked(check, {reading.size - 1, reading.size});
  const bool has_whole_sectors = file.entry.valid_size < file.entry.size;
  if (!sees_end && file.size && reading.fill == Fill::other && board.habits.shows_fill && !has_whole_sectors)
    return "its last sector does not end as the other files' do";
  if (reading.method == Method::chain) return {};
  if (reading.margin < weight::kClearLead) return "another choice of clusters is nearly as likely";
  if (reading.rivals_unknown && reading.runs.size() > 1) return "the search for other choices of clusters gave up";
  if (is_steered && (reading.method != Method::content || joins_are_checked(reading, board.grid.cluster_bytes())))
    return {};
  if (file.trace == Trace::rewritten && reading.fill != Fill::zeros) return "a later file has rewritten its chain";
  if (reading.method == Method::content) return "nothing marks a gap in it, and its content can't prove the join";
  if (reading.rounds_later_file && reading.fill != Fill::zeros)
    return "it may as well have lost clusters to a later file as have gone round them";
  const bool is_first_shown = reading.fill == Fill::zeros || states_its_length(reading);
  const bool is_first_sure = file.first_is_sure && !file.heads.empty() && reading.head.cluster == file.heads[0].cluster;
  if (is_first_shown) return {};
  if (!is_first_sure) return "its first cluster could also be another one";
  // With nothing to show its end, any clusters of its kind would pass, so its gaps have to be the obvious ones.
  const Cost for_gaps = reading.cost - cost_of_end(board, file, reading);
  if (reading.runs.size() > 1 && (reading.method == Method::turns || for_gaps > weight::kObviousGaps))
    return "it may as well have lost its later clusters, as nothing shows its end";
  const Patch patch = board.survey.patch_at(reading.head.cluster, reading.head.cluster.number + 1);
  if (board.habits.fills_with_zeros && patch.run.first != reading.head.cluster &&
      !is_after_whole_sectors(board, file, reading))
    return "the data before its first cluster runs on into it, as that of a later file would";
  return {};
}

}  // namespace

bool states_its_length(const Reading& reading) {
  return reading.check.passed() && reading.head.format != &content::text_format() && !reading.has_trailer();
}

bool is_checked_throughout(const Reading& reading) {
  const Check& check = reading.check;
  return check.passed() && check.proof > Proof::structure && check.unchecked.empty() &&
         (check.proof == Proof::checksum || check.worst_seam < content::kSeam);
}

std::string doubt_about(const Board& board, FileId file, const Reading& reading) {
  if (reading.margin == 0 && reading.check.passed()) return "another choice of clusters passes as well";
  if (!board.facts.files[file].size && stops_at_boundary(board.grid, reading))
    return "it stops at a cluster boundary, as the first piece of a longer file would";
  if (may_be_patched(reading)) return "a short piece of it may be another picture's, in place of one that is lost";
  if (is_checked_throughout(reading) && reading.margin >= weight::kClearLead) return {};
  std::string doubt = doubt_about_content(board, reading);
  if (doubt.empty()) doubt = foreign_sign(board, file, reading);
  if (doubt.empty()) doubt = doubt_about_place(board, board.facts.files[file], reading);
  return doubt;
}

}  // namespace fatinspect::recovery
