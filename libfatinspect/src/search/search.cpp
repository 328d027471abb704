#include "fatinspect/search.hpp"

#include <algorithm>
#include <map>

#include "base/bytes.hpp"
#include "base/parallel.hpp"
#include "fatinspect/former_owners.hpp"
#include "image/raw_image.hpp"
#include "layout/ownership.hpp"
#include "search/matcher.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace {

using matching::Encoding;
using matching::Match;

constexpr std::uint64_t kWindow = std::uint64_t{256} << 10;
constexpr std::uint64_t kWindowsInJob = 8;
constexpr std::size_t kContext = 32;

using Key = std::tuple<Offset, std::uint32_t, Encoding>;
Key key_of(const Match& match) { return {match.start, match.pattern, match.encoding}; }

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
        code_page_(options.code_page),
        range_(options.range.value_or(Extent{0, image.size()}).within({0, image.size()})) {
    if (std::ranges::any_of(options.patterns, &std::string::empty, &Pattern::text) || options.patterns.empty()) {
      throw Error("there is nothing to look for: a pattern is empty", Error::Kind::usage);
    }
    for (const auto make : {matching::make_literal_matcher, matching::make_regex_matcher}) {
      if (auto matcher = make(options)) matchers_.push_back(std::move(matcher));
    }
    for (const auto& matcher : matchers_) reach_ = std::max(reach_, matcher->reach());
    matches_zeros_ = !find(Buffer(2 * reach_ + 2), 0, 2).empty();
  }

  void run() {
    for (const Volume& volume : layout_.volumes()) {
      if (volume.geometry().extent().within(range_).length == 0) continue;
      cross_fragments(volume);
      if (options_.names) find_names(volume);
    }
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

  [[nodiscard]] std::vector<Match> find(Bytes window, std::size_t from, std::size_t to) const {
    std::vector<Match> matches;
    for (const auto& matcher : matchers_) matcher->find(window, from, to, matches);
    std::ranges::sort(matches, {}, key_of);
    return matches;
  }

  [[nodiscard]] std::vector<Match> find_along_disk(Extent job) const {
    std::vector<Match> matches;
    thread_local Buffer scratch;
    for (Offset at = first_possible_start(job.offset); at < job.end(); at += kWindow) {
      const std::size_t before = std::min<Offset>(at - range_.offset, 8);
      const std::size_t own = std::min(kWindow, job.end() - at);
      const Bytes window = image_.view_once(Extent{at - before, before + own + reach_}.within(range_), scratch);
      if (!matches_zeros_ && is_zero(window)) continue;
      for (Match match : find(window, before, before + own)) {
        match.start += at - before;
        matches.push_back(match);
      }
    }
    return matches;
  }

  void cross_fragments(const Volume& volume) {
    const auto on_entry = [&](const Entry& entry, const fat::Trace& trace) {
      if (trace.chain.runs.size() < 2) return;
      const std::uint64_t size =
          entry.kind == EntryKind::dir ? volume.geometry().data_area().length : std::min(entry.size, entry.valid_size);
      cross(content_of(volume, trace.chain.runs, size, size));
    };
    const Ownership walked{volume, {.on_entry = on_entry, .clusters_only = true}};
    for (const Content& content : former_owners_.fragmented_files(volume)) cross(content);
  }

  void find_names(const Volume& volume) {
    volume.walk(volume.root(), {.recursive = true, .deleted = true}, [&](const Entry& entry) {
      for (Match match : find(as_bytes(entry.name), 0, entry.name.size())) {
        match.start = volume.geometry().offset + entry.id.offset;
        if (match.encoding == Encoding::utf8 && range_.contains(match.start))
          across_.try_emplace(key_of(match), Found{.match = match, .context = entry.path, .is_name = true});
      }
      return true;
    });
  }

  /// Finds the matches that start in one piece of a file and end in a later one.
  void cross(const Content& content) {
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
      for (Match match : find(window, 0, before)) {
        if (match.start + match.length <= before) continue;
        std::string context = context_of(window, match);
        match.start += piece->extent.end() - before;
        if (range_.contains(match.start)) across_.try_emplace(key_of(match), Found{match, std::move(context), true});
      }
    }
  }

  /// The start of `match` counts from that of `window`.
  [[nodiscard]] std::string context_of(Bytes window, const Match& match) const {
    constexpr std::size_t kLongestShown = 256;
    const std::size_t before = std::min<std::size_t>(match.start, kContext) / 2 * 2;
    const Bytes own = window.subspan(match.start, std::min<std::size_t>(match.length, kLongestShown));
    const Bytes rest = match.length > kLongestShown ? Bytes{} : window.subspan(match.start + own.size());
    std::string context;
    // Each part is decoded apart, so that stray bytes before a hit can't swallow its first character.
    for (const Bytes part :
         {window.subspan(match.start - before, before), own, rest.first(std::min(rest.size(), kContext))}) {
      std::string text = match.encoding == Encoding::code_page ? code_page_.decode(part)
                         : match.encoding == Encoding::utf16le ? ""
                                                               : std::string{as_text(part)};
      std::u16string units;
      for (std::size_t at = 0; match.encoding == Encoding::utf16le && at + 1 < part.size(); at += 2)
        units += load_le<char16_t>(&part[at]);
      append_utf8(text, units);
      for (std::string_view left = text; !left.empty();) {
        const char32_t character = take_character(left);
        append_utf8(context,
                    is_control(character) || (character >= kReplacement && character <= 0xFFFF) ? U'.' : character);
      }
    }
    return context;
  }

  void report_along_disk(const Match& match) {
    bool is_known = false;
    while (!across_.empty() && across_.begin()->first <= key_of(match)) {
      is_known = across_.begin()->first == key_of(match);
      report(across_.extract(across_.begin()).mapped());
    }
    // The next window finds the tail of a regular expression's match again.
    if (options_.patterns[match.pattern].kind == Pattern::Kind::regex) {
      Offset& end =
          regex_ends_[{match.pattern, match.encoding, match.encoding == Encoding::utf16le && match.start % 2 == 1}];
      is_known = is_known || match.start < end;
      end = std::max(end, match.start + match.length);
    }
    if (is_known) return;
    Match inside = match;
    inside.start = std::min<Offset>(match.start, kContext);
    Buffer scratch;
    report(
        {match, context_of(image_.view({match.start - inside.start, inside.start + match.length + kContext}, scratch),
                           inside)});
  }

  void report(Found found) {
    constexpr std::array<std::string_view, 4> kNames{"utf-8", "utf-16le", "cp", "bytes"};
    const Match& match = found.match;
    Hit hit{layout_.locate(match.start),
            match.pattern,
            std::string{kNames[static_cast<std::size_t>(match.encoding)]},
            match.length,
            found.fragmented,
            std::move(found.context)};
    if (match.encoding == Encoding::code_page) hit.encoding += std::to_string(code_page_.number());
    if (found.is_name) hit.encoding = "name";
    former_owners_.complete(hit.location);
    visit_(hit);
  }

  const Image& image_;
  const Layout& layout_;
  const SearchOptions& options_;
  const std::function<void(const Hit&)>& visit_;
  CodePage code_page_;
  Extent range_;
  std::vector<std::unique_ptr<matching::Matcher>> matchers_;
  std::size_t reach_ = 0;
  bool matches_zeros_ = false;
  FormerOwners former_owners_;
  std::map<Key, Found> across_;
  std::map<std::tuple<std::uint32_t, Encoding, bool>, Offset> regex_ends_;
};

}  // namespace

void search(const Image& image, const Layout& layout, const SearchOptions& options,
            const std::function<void(const Hit&)>& visit) {
  Search{image, layout, options, visit}.run();
}

}  // namespace fatinspect
