#include "recovery/nameless.hpp"

#include <map>

#include "recovery/examine.hpp"

namespace fatinspect::recovery {

std::vector<LostFile> nameless_files(const Facts& facts, std::span<const Head> starts) {
  RunSet known;
  for (const LostFile& file : facts.files) {
    if (file.origin == Origin::nameless || (file.origin == Origin::live && !file.size))
      known.insert({file.entry.first_cluster, 1});
  }
  std::vector<LostFile> files;
  for (const Head& start : starts) {
    if (known.contains(start.cluster)) continue;
    files.push_back(
        {.entry = {.first_cluster = start.cluster, .deleted = true}, .origin = Origin::nameless, .heads = {start}});
  }
  return files;
}

void mark_embedded(const Facts& facts, std::span<Attempt> attempts) {
  std::map<std::uint32_t, FileId> starts;
  for (FileId id = 0; id < attempts.size(); ++id) {
    if (facts.files[id].origin == Origin::nameless) starts.emplace(facts.files[id].heads[0].cluster.number, id);
  }
  for (const Attempt& outer : attempts) {
    if (!outer.reading || !outer.reading->check.passed() || outer.is_embedded) continue;
    const Reading& reading = *outer.reading;
    std::uint64_t position = 0;
    for (const Run& run : reading.runs) {
      for (auto start = starts.lower_bound(run.first.number); start != starts.end() && start->first < run.end();
           ++start) {
        const std::uint64_t at = position + (start->first - run.first.number) * facts.grid.cluster_bytes();
        Attempt& inner = attempts[start->second];
        const auto hides_it = [&](content::Span span) { return span.from <= at && at < span.to; };
        // A file that was written over the outer one would end in zero fill.
        const bool may_be_later = std::ranges::any_of(reading.check.unchecked, hides_it) &&
                                  (at >= reading.check.length || !inner.reading || inner.reading->fill != Fill::other);
        if (at != 0 && !may_be_later) inner.is_embedded = true;
      }
      position += run.count * facts.grid.cluster_bytes();
    }
  }
  for (Attempt& attempt : attempts) {
    if (attempt.is_embedded && !attempt.is_settled) attempt.reading.reset();
  }
}

void adopt_names(const Facts& facts, std::span<Attempt> attempts) {
  std::multimap<std::uint64_t, FileId> by_size;
  for (FileId id = 0; id < attempts.size(); ++id) {
    if (facts.files[id].origin == Origin::nameless && attempts[id].is_settled)
      by_size.emplace(attempts[id].reading->size, id);
  }
  Buffer scratch;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const LostFile& file = facts.files[id];
    if (!file.size || !file.is_sought() || attempts[id].is_settled || by_size.count(*file.size) != 1) continue;
    const auto found = by_size.find(*file.size);
    const Cluster first = attempts[found->second].reading->head.cluster;
    const std::uint32_t stored = file.entry.first_cluster.number;
    if (stored != 0 && stored != first.number && stored != (first.number & 0xFFFF)) continue;
    if (content::fits_name(file.entry.name, facts.grid.start_of(first, content::kHeadBytes, scratch)) == false)
      continue;
    attempts[id] = std::exchange(attempts[found->second], Attempt{.is_embedded = true});
    by_size.erase(found);
  }
}

bool has_double(const Facts& facts, FileId file, const Reading& reading) {
  return std::ranges::any_of(facts.files, [&](const LostFile& other) {
    const auto starts_there = [&](const Head& head) { return head.cluster == reading.head.cluster; };
    return &other != &facts.files[file] && other.size == reading.size && other.is_sought() &&
           std::ranges::any_of(other.heads, starts_there);
  });
}

std::optional<Reading> with_trailer(const Board& board, FileId file, const Reading& reading) {
  // The longest that devices append is a few seconds of video.
  constexpr std::uint64_t kLongestTrailer = 16 * budget::kMiB;
  const std::uint64_t cluster_bytes = board.grid.cluster_bytes();
  Reading longer = reading;
  for (Cluster at{reading.runs.back().end()}; board.grid.stored().contains(at);) {
    const Segment segment = board.segment_at(at, file);
    if (segment.holder != nullptr || segment.starts_file) break;
    append(longer.runs, segment.run);
    at.number = segment.run.end();
    if ((count_clusters(longer.runs) * cluster_bytes) - reading.size > kLongestTrailer) break;
  }
  const RunsSource source{board.grid, longer.runs, reading.size + kLongestTrailer};
  Buffer scratch;
  // The end of the data that is not zeros, as far as it has been read.
  std::uint64_t end = reading.size;
  for (std::uint64_t at = reading.size; at < source.size();) {
    const Bytes sector = source.view(at, kSectorBytes - at % kSectorBytes, scratch);
    if (sector.empty()) break;
    const std::size_t first = as_text(sector).find_first_not_of('\0');
    const std::size_t last = as_text(sector).find_last_not_of('\0');
    // After zero fill, older data starts with its sector; the rest of a trailer starts anywhere.
    constexpr std::uint64_t kFewZeros = 4;
    const bool follows_fill = at % kSectorBytes == 0 && end < at && (at - end >= kFewZeros || end == reading.size);
    if (follows_fill && (first < kFewZeros || at % cluster_bytes == 0)) break;
    if (last != std::string_view::npos) end = at + last + 1;
    at += sector.size();
  }
  if (end == reading.size) return {};
  longer.runs = first_clusters_of(longer.runs, board.grid.geometry.clusters_for(end));
  // Where a driver leaves old bytes after a file's end, those stop with a sector, and never in fill of their own.
  const bool ends_in_fill = board.grid.fill_after(longer.runs.back().last(), end) == Fill::zeros;
  if (!ends_in_fill && (!board.habits.fills_with_zeros || end - reading.size >= kLongestTrailer)) return {};
  longer.size = end;
  return longer;
}

std::set<std::string> devices_that_never_pad(const Facts& facts, std::span<const Attempt> attempts) {
  struct Tally {
    unsigned unpadded = 0;
    bool has_odd_size = false;  // which no alignment gives
    bool has_padded = false;
  };
  std::map<std::string, Tally> tallies;
  const auto count = [&](const Runs& runs, std::uint64_t size) {
    const RunsSource source{facts.grid, runs, size};
    Buffer scratch;
    const content::Format* format = content::sniff(source.view(0, content::kHeadBytes, scratch));
    const Bytes last = source.view(size - 1, 1, scratch);
    if (format == nullptr || !format->may_be_padded || last.empty()) return;
    const bool is_padded = last[0] == 0;
    const content::Description description = content::describe(*format, source);
    if (description.device.empty()) return;
    Tally& tally = tallies[description.mime + description.device];
    tally = {tally.unpadded + 1, tally.has_odd_size || size % 2 == 1, tally.has_padded || is_padded};
  };
  for (const auto& [runs, size] : facts.live_media) count(runs, size);
  for (FileId id = 0; id < attempts.size(); ++id) {
    if (attempts[id].is_settled && facts.files[id].size) count(attempts[id].reading->runs, attempts[id].reading->size);
  }
  std::set<std::string> devices;
  for (const auto& [device, tally] : tallies) {
    // One alone may have been saved again by another program.
    if (tally.unpadded >= 2 && tally.has_odd_size && !tally.has_padded) devices.insert(device);
  }
  return devices;
}

std::optional<Reading> stump_of(const Board& board, FileId id, const Attempt& attempt) {
  using content::Category;
  // Less of a picture or a recording than this shows nothing but its header.
  constexpr std::uint64_t kLeastOfUse = 32 << 10;
  const LostFile& file = board.facts.files[id];
  const Head& head = file.heads[0];
  const bool is_live = file.origin == Origin::live;
  if ((head.format == nullptr && file.chain.empty()) || (!is_live && board.holdings.at(head.cluster) != nullptr))
    return {};
  Reading stump{.head = head, .runs = file.chain, .check = attempt.refusal.value_or(Check{})};
  const Category category = head.format != nullptr ? head.format->category : Category::other;
  const bool is_unfinished = is_live || !file.chain.empty() || !head.format->make_validator ||
                             (category == Category::video && !head.format->starts_anywhere);
  if (!is_unfinished) {
    const bool plays_in_part =
        category == Category::image || category == Category::audio || category == Category::video;
    if (!plays_in_part || stump.check.sure < kLeastOfUse || !board.holdings.are_open(attempt.beginning)) return {};
    stump.runs = attempt.beginning;
    stump.size = std::min(stump.check.sure, count_clusters(stump.runs) * board.grid.cluster_bytes());
    return stump.size == 0 ? std::nullopt : std::optional{stump};
  }
  // Nothing says where it ends, so it is given up to the next thing that is known to be another's.
  for (Cluster at = stump.runs.empty() ? head.cluster : Cluster{stump.runs.back().end()};
       board.grid.stored().contains(at);) {
    const Segment segment = board.segment_at(at, id);
    const bool is_blank =
        segment.patch.look == Look::blank && segment.run.count * board.grid.cluster_bytes() > budget::kMiB;
    if (segment.holder != nullptr || (at != head.cluster && (segment.starts_file || is_blank))) break;
    append(stump.runs, segment.run);
    at.number = segment.run.end();
  }
  stump.size = count_clusters(stump.runs) * board.grid.cluster_bytes();
  return stump.size == 0 ? std::nullopt : std::optional{stump};
}

}  // namespace fatinspect::recovery
