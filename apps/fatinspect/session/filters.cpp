#include "session/filters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cli/typed_values.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kTypeFilter{
    "--type", 0,
    "LIST",   "Only this content: image, video, audio, document, archive, database, executable, text, or a MIME type",
    "",       true};
constexpr Option kMinSize{"--min-size", 0, "SIZE", "Only files of at least this size: 500, 4KiB, 10M (MiB), 1.5MB"};
constexpr Option kMaxSize{"--max-size", 0, "SIZE", "Only files of at most this size"};
constexpr Option kAfter{"--after", 0, "DATE",
                        "Only times from the start of DATE on: --after 2024 includes all of 2024"};
constexpr Option kBefore{"--before", 0, "DATE", "Only times before DATE starts: --before 2024-03 ends with February"};
constexpr Option kWhichTime{"--time", 0, "WHICH", "The time that --after and --before test (default: modified)",
                            "modified|created|accessed|any|taken"};

constexpr std::array kFilterOptions{option::kName, kTypeFilter, kMinSize,   kMaxSize,
                                    kAfter,        kBefore,     kWhichTime, option::kMismatch};

struct CategoryName {
  std::string_view name;
  FileCategory category;
};

constexpr auto kCategoryNames = std::to_array<CategoryName>({{"image", FileCategory::image},
                                                             {"video", FileCategory::video},
                                                             {"audio", FileCategory::audio},
                                                             {"document", FileCategory::document},
                                                             {"archive", FileCategory::archive},
                                                             {"database", FileCategory::database},
                                                             {"executable", FileCategory::executable},
                                                             {"text", FileCategory::text}});

/// For the spellings that other tools use, the one that identify() gives.
std::string_view usual_mime(std::string_view mime) {
  constexpr auto kSpellings = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"image/jpg", "image/jpeg"},
       {"image/x-ms-bmp", "image/bmp"},
       {"audio/mp3", "audio/mpeg"},
       {"audio/x-wav", "audio/wav"},
       {"audio/x-flac", "audio/flac"},
       {"audio/x-m4a", "audio/mp4"},
       {"video/avi", "video/x-msvideo"},
       {"application/xml", "text/xml"},
       {"application/x-gzip", "application/gzip"},
       {"application/x-rar", "application/vnd.rar"},
       {"application/x-sqlite3", "application/vnd.sqlite3"},
       {"application/x-zip-compressed", "application/zip"}});
  for (const auto& [other, usual] : kSpellings) {
    if (matches_pattern(other, mime)) return usual;
  }
  return mime;
}

std::int64_t centiseconds_of(const Timestamp& time) { return unix_seconds(time) * 100 + time.centisecond; }

}  // namespace

std::vector<Option> with_filters(std::vector<Option> own) {
  own.insert(own.end(), kFilterOptions.begin(), kFilterOptions.end());
  return own;
}

Filters::Filters(Session& session)
    : session_(session),
      patterns_(session.arguments.texts(option::kName)),
      wants_mismatch_(session.arguments.has(option::kMismatch)),
      time_name_(session.arguments.text(kWhichTime).value_or("modified")) {
  std::vector<std::string> words;
  for (const Option& option : kFilterOptions) {
    for (const std::string& value : session.arguments.texts(option))
      words.push_back(option.is_flag() ? std::string{option.name} : fmt::format("{} {}", option.name, value));
  }
  given_ = fmt::format("{}", fmt::join(words, " "));
  read_types();
  read_sizes();
  read_period();
}

void Filters::read_types() {
  for (const std::string& list : session_.arguments.texts(kTypeFilter)) {
    if (list.empty()) throw usage_error("--type needs a value, such as image or image/jpeg");
    for (std::string_view word : split(list, ',')) {
      word.remove_prefix(std::min(word.size(), word.find_first_not_of(' ')));
      word = word.substr(0, word.find_last_not_of(' ') + 1);
      const auto* const known = std::ranges::find_if(kCategoryNames, [&](const CategoryName& each) {
        return matches_pattern(each.name, word) || matches_pattern(std::string{each.name} + 's', word);
      });
      if (known != kCategoryNames.end()) {
        categories_.push_back(known->category);
      } else if (word.find('/') != std::string_view::npos) {
        mime_patterns_.emplace_back(usual_mime(word));
      } else {
        throw usage_error(
            fmt::format("--type: '{}' is not one of image, video, audio, document, archive, database, executable and "
                        "text, nor a MIME type such as image/jpeg; --name '*.jpg' goes by the extension",
                        word));
      }
    }
  }
}

void Filters::read_sizes() {
  if (const auto text = session_.arguments.text(kMinSize)) min_size_ = parse_size(kMinSize, *text);
  if (const auto text = session_.arguments.text(kMaxSize)) max_size_ = parse_size(kMaxSize, *text);
  if (min_size_ > max_size_)
    throw usage_error(fmt::format("--min-size ({} bytes) is above --max-size ({} bytes)", min_size_, max_size_));
}

void Filters::read_period() {
  const auto read = [&](const Option& option) -> std::optional<Timestamp> {
    const auto text = session_.arguments.text(option);
    if (!text) return {};
    const TypedTime time = parse_time(option, *text);
    if (!time.note.empty()) session_.messages.say(LogLevel::note, time.note);
    return time.start;
  };
  after_ = read(kAfter);
  before_ = read(kBefore);
  if (!after_ && !before_ && session_.arguments.has(kWhichTime))
    throw usage_error("--time is for --after and --before; add one of them");
  if (after_ && before_ && time_since(*after_, *before_) <= 0) {
    throw usage_error(fmt::format("no time lies from {} on and before {}; --before names the first moment to leave out",
                                  iso8601(*after_), iso8601(*before_)));
  }
}

bool Filters::accepts(const Entry& entry) { return !is_set() || accepts(session_.evidence.volume(), entry); }

bool Filters::accepts(const Volume& volume, const Entry& entry) {
  return !is_set() || passes(entry, false, [&] { return identifier(volume).identify(entry); });
}

bool Filters::accepts(const Recovery& file) {
  return !is_set() || passes(file.entry, file.nameless, [&] { return identify(*session_.evidence.image(), file); });
}

bool Filters::accepts_name(const Entry& entry) const {
  const auto matches = [&](const std::string& pattern) { return has_name(entry, pattern); };
  return patterns_.empty() || std::ranges::any_of(patterns_, matches);
}

Identifier& Filters::identifier(const Volume& volume) {
  if (!identifier_ || &identifier_->volume().state() != &volume.state())
    identifier_.emplace(volume, IdentifierOptions{.on_loss = session_.messages.loss_sink()});
  return *identifier_;
}

bool Filters::passes(const Entry& entry, bool is_nameless, const Identify& identify) {
  if (!entry.has_content() || entry.size < min_size_ || entry.size > max_size_ || !accepts_name(entry)) return false;
  const bool has_period = after_ || before_;
  const bool needs_time_inside = has_period && (is_nameless || time_name_ == "taken");
  if (has_period && !needs_time_inside && !is_any_in_period(chosen_times(entry))) return false;
  if (needs_time_inside || tests_content()) {
    const Identity identity = identify();
    if ((wants_mismatch_ && !identity.contradicts_name) || !has_wanted_type(identity)) return false;
    if (needs_time_inside && !is_any_in_period({identity.taken})) return false;
  }
  has_accepted_ = true;
  return true;
}

bool Filters::has_wanted_type(const Identity& identity) {
  if (categories_.empty() && mime_patterns_.empty()) return true;
  if (identity.mime.empty()) return false;
  const auto matches = [&](const std::string& pattern) { return matches_pattern(pattern, identity.mime); };
  if (std::ranges::count(categories_, identity.category) != 0 || std::ranges::any_of(mime_patterns_, matches))
    return true;
  other_types_.insert(identity.mime);
  return false;
}

std::vector<std::optional<Timestamp>> Filters::chosen_times(const Entry& entry) const {
  if (time_name_ == "any") return {entry.modified, entry.created, entry.accessed};
  if (time_name_ == "created") return {entry.created};
  if (time_name_ == "accessed") return {entry.accessed};
  return {entry.modified};
}

bool Filters::is_any_in_period(const std::vector<std::optional<Timestamp>>& times) {
  bool has_time = false;
  for (const std::optional<Timestamp>& time : times) {
    if (!time) continue;
    has_time = true;
    // A bare date stands for its whole day, and passes if any moment of that would.
    Timestamp last = *time;
    if (time->precision == Timestamp::Precision::day) last = {time->year, time->month, time->day, 23, 59, 59, 99};
    if ((!after_ || time_since(*after_, last) >= 0) && (!before_ || time_since(*before_, *time) < 0)) return true;
  }
  if (!has_time) ++without_time_;
  return false;
}

std::int64_t Filters::time_since(Timestamp bound, Timestamp time) {
  const TimeZone& zone = session_.out.zone();
  time.precision = Timestamp::Precision::second;
  if (!bound.utc_offset_minutes && !(time.utc_offset_minutes && zone.is_set())) {
    // Both are readings of a clock, as ls shows them.
    time.utc_offset_minutes.reset();
  } else if (zone.is_set()) {
    bound = zone.apply(bound);
    time = zone.apply(time);
  } else if (!time.utc_offset_minutes) {
    has_assumed_utc_ = true;
  }
  return centiseconds_of(time) - centiseconds_of(bound);
}

void Filters::sum_up(std::string_view advice) {
  Messages& messages = session_.messages;
  if (has_assumed_utc_) {
    messages.say(LogLevel::warning,
                 "a date was given with a zone, so times stored without one were taken as UTC; --tz names theirs");
  }
  if (without_time_ != 0) {
    messages.say(LogLevel::note, fmt::format("{} left out for having no time to compare",
                                             counted(without_time_, "file was", "files were")));
  }
  if (!is_set() || has_accepted_) return;
  std::string note = "no file matches " + given_;
  if (!mime_patterns_.empty() && !other_types_.empty())
    note += fmt::format("; other types found: {}", fmt::join(other_types_, ", "));
  if (!advice.empty()) note += fmt::format("; {}", advice);
  messages.say(LogLevel::note, note);
}

}  // namespace fatinspect::app
