#include "fatinspect/search.hpp"

#include <algorithm>
#include <map>

#include "base/bytes.hpp"
#include "base/parallel.hpp"
#include "fatinspect/former_owners.hpp"
#include "fatinspect/solution.hpp"
#include "image/raw_image.hpp"
#include "layout/ownership.hpp"
#include "search/file_edges.hpp"
#include "search/finder.hpp"
#include "search/inside.hpp"
#include "search/names.hpp"

namespace fatinspect {
namespace {

using matching::kContext;
using matching::Key;
using matching::Match;

constexpr std::uint64_t kWindow = std::uint64_t{256} << 10;
constexpr std::uint64_t kWindowsInJob = 8;

struct Found {
  Match match;
  std::string context;
  bool fragmented = false;
  bool is_name = false;
};

class Search {
 public:
  Search(const Image& image, const Layout& layout, const SearchOptions& options,
         const std::function<void(const Hit&)>& visit)
      : image_(image),
        layout_(layout),
        options_(options),
        visit_(visit),
        finder_(options),
        reach_(finder_.reach()),
        matches_zeros_(finder_.matches_zeros()),
        inside_(finder_, options, layout, visit),
        range_(options.range.value_or(Extent{0, image.size()}).within({0, image.size()})) {}

  void run() {
    for (const Volume& volume : layout_.volumes()) {
      if (volume.geometry().extent().within(range_).length == 0) continue;
      cross_fragments(volume);
      if (options_.names) find_names(volume);
      if (options_.inside) inside_.search(volume, former_owners_.solution_of(volume).files());
    }
    inside_.finish();
    edges_.sort();
    // Where nearly every byte may be a hit, jobs are small, so that those waiting their turn take little memory.
    const std::uint64_t job_bytes = reach_ < 8 || matches_zeros_ ? kWindow / 4 : kWindow * kWindowsInJob;
    // Enough that starting the threads costs nothing, and few enough that jobs in a hole cost nothing either.
    constexpr std::uint64_t kJobsInBatch = 1024;
    for (Offset at = range_.offset; at < range_.end(); at += job_bytes * kJobsInBatch) {
      at += (first_possible_start(at) - at) / job_bytes * job_bytes;
      search_batch(Extent{at, job_bytes * kJobsInBatch}.within(range_), job_bytes);
    }
    while (!across_.empty()) report(across_.extract(across_.begin()).mapped());
  }

 private:
  void search_batch(Extent batch, std::uint64_t job_bytes) {
    constexpr std::size_t kLead = 16;
    std::vector<std::vector<Match>> results(kLead);
    const auto job_extent = [&](std::size_t index) {
      return Extent{batch.offset + index * job_bytes, job_bytes}.within(batch);
    };
    const auto report_job = [&](std::size_t index) {
      for (const Match& match : results[index % kLead]) report_along_disk(match);
      if (options_.progress) options_.progress(job_extent(index).end() - range_.offset, range_.length);
    };
    run_ordered({.count = divide_up(batch.length, job_bytes),
                 .work = [&](std::size_t index) { results[index % kLead] = find_along_disk(job_extent(index)); },
                 .done = report_job,
                 .lead = kLead,
                 .threaded = suits_threads(image_)});
  }

  /// A match may start in a hole, if it starts with zeros, but not further from its end than it can reach.
  [[nodiscard]] Offset first_possible_start(Offset from) const {
    const Offset data = matches_zeros_ ? from : image_.skip_hole(from);
    return std::max(from, data - std::min<Offset>(data, reach_));
  }

  [[nodiscard]] std::vector<Match> find_along_disk(Extent job) const {
    std::vector<Match> matches;
    thread_local Buffer scratch;
    for (Offset at = first_possible_start(job.offset); at < job.end(); at += kWindow) {
      const std::size_t before = std::min<Offset>(at - range_.offset, 8);
      const std::size_t own = std::min(kWindow, job.end() - at);
      const Bytes window = image_.view_once(
          Extent{at - before, before + own + reach_ + matching::kCharacterBytes}.within(range_), scratch);
      if (!matches_zeros_ && is_zero(window)) continue;
      const auto surround = [&](const Match& match, matching::Surroundings& text, Buffer& room) {
        edges_.surround(image_, at - before + match.start, text, room);
      };
      for (Match match : finder_.find(window, before, before + own, surround)) {
        match.start += at - before;
        matches.push_back(match);
      }
    }
    return matches;
  }

  void cross_fragments(const Volume& volume) {
    const auto on_entry = [&](const Entry& entry, const fat::Trace& trace) {
      if (trace.chain.runs.size() < 2 && !options_.whole_words) return;
      const std::uint64_t size =
          entry.kind == EntryKind::dir ? volume.geometry().data_area().length : std::min(entry.size, entry.valid_size);
      cross(content_of(volume, trace.chain.runs, size, size));
    };
    const Ownership walked{volume, {.on_entry = on_entry, .clusters_only = true}};
    for (const Recovery& file : former_owners_.solution_of(volume).files()) {
      if (file.runs.size() > 1 || options_.whole_words) cross(file.content);
    }
  }

  void find_names(const Volume& volume) {
    matching::for_each_name(volume, [&](const matching::StoredName& stored) {
      if (!range_.contains(stored.offset)) return;
      for (Match match : finder_.find_in_name(stored.name)) {
        match.start = stored.offset;
        std::string context{stored.path};
        if (!stored.has_entry) context += " (a long name without an entry)";
        across_.try_emplace(key_of(match), Found{.match = match, .context = std::move(context), .is_name = true});
      }
    });
  }

  /// Finds the matches that start in one piece of a file and end in a later one.
  void cross(const Content& content) {
    if (options_.whole_words) edges_.add(content);
    Buffer window;
    Buffer scratch;
    for (auto piece = content.pieces.begin(); piece != content.pieces.end() && piece + 1 != content.pieces.end();
         ++piece) {
      if (piece->zeros || piece[1].zeros) continue;
      const std::size_t before = std::min<std::uint64_t>(piece->extent.length, reach_ + kContext);
      window = image_.read({piece->extent.end() - before, before});
      for (auto next = piece + 1;
           next != content.pieces.end() && !next->zeros && window.size() < before + reach_ + kContext; ++next) {
        const Bytes more = image_.view(
            {next->extent.offset, std::min<std::uint64_t>(next->extent.length, reach_ + kContext)}, scratch);
        window.insert(window.end(), more.begin(), more.end());
      }
      // The first bytes of a long piece are there only to be looked back at.
      const std::size_t from = before > reach_ ? before - reach_ : 0;
      for (Match match : finder_.find(window, from, before)) {
        if (match.start + match.length <= before) continue;
        std::string context = context_of(window, match);
        match.start += piece->extent.end() - before;
        if (range_.contains(match.start)) across_.try_emplace(key_of(match), Found{match, std::move(context), true});
      }
    }
  }

  void report_along_disk(const Match& match) {
    bool is_known = false;
    while (!across_.empty() && across_.begin()->first <= key_of(match)) {
      is_known = across_.begin()->first == key_of(match);
      report(across_.extract(across_.begin()).mapped());
    }
    if (finder_.is_regex(match) && regex_tails_.is_tail(match)) return;
    if (is_known) return;
    Match inside = match;
    inside.start = std::min<Offset>(match.start, kContext);
    Buffer scratch;
    report(
        {match, context_of(image_.view({match.start - inside.start, inside.start + match.length + kContext}, scratch),
                           inside)});
  }

  void report(Found found) {
    if (inside_.has_reported(found.match)) return;
    Hit hit = hit_of(found.match, std::move(found.context));
    hit.location = layout_.locate(found.match.start);
    hit.fragmented = found.fragmented;
    if (found.is_name) hit.encoding = "name";
    former_owners_.complete(hit.location);
    visit_(hit);
  }

  const Image& image_;
  const Layout& layout_;
  const SearchOptions& options_;
  const std::function<void(const Hit&)>& visit_;
  matching::Finder finder_;
  std::size_t reach_;
  bool matches_zeros_;
  matching::InsideSearch inside_;
  Extent range_;
  FormerOwners former_owners_;
  matching::FileEdges edges_;
  std::map<Key, Found> across_;
  matching::RegexTails regex_tails_;
};

}  // namespace

void search(const Image& image, const Layout& layout, const SearchOptions& options,
            const std::function<void(const Hit&)>& visit) {
  Search{image, layout, options, visit}.run();
}

}  // namespace fatinspect
