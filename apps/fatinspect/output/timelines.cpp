#include "output/timelines.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

/// A bare date counts from its midnight in the zone, so that mactime shows the same day.
std::int64_t seconds_of(const TimeZone& zone, Timestamp time) {
  time.precision = Timestamp::Precision::second;
  return unix_seconds(zone.is_set() ? zone.apply(time) : time);
}

class Bodyfile final : public TimelineWriter {
 public:
  explicit Bodyfile(Session& session) : session_(session), volume_(session.volume()) {}

  void add(const Entry& entry) override {
    Output& out = session_.raw() << "0|";
    for (std::string_view rest = entry.path; !rest.empty();) {
      const auto special = static_cast<std::size_t>(
          std::ranges::find_if(rest, [](char each) { return each == '%' || each == '|'; }) - rest.begin());
      out.untrusted(rest.substr(0, special));
      if (special < rest.size()) out << (rest[special] == '%' ? "%25" : "%7C");
      rest.remove_prefix(std::min(rest.size(), special + 1));
    }
    if (entry.kind == EntryKind::label) out << " (Volume Label Entry)";
    (out << (entry.deleted ? " (deleted)|" : "|")).number(inode_of(volume_.geometry(), entry.id));
    const bool directory = entry.kind == EntryKind::dir;
    out << (directory ? "|d/d" : "|r/r");
    for (int who = 0; who < 3; ++who) {
      out << ((entry.attributes & attribute::kReadOnly) != 0 ? '-' : 'r')
          << ((entry.attributes & attribute::kHidden) != 0 ? '-' : 'w') << 'x';
    }
    (out << "|0|0|").number(size_of(entry));
    for (const auto* time : {&entry.accessed, &entry.modified, &kNone, &entry.created}) {
      has_assumed_utc_ = has_assumed_utc_ || (*time && !(*time)->utc_offset_minutes);
      (out << '|').number(*time ? static_cast<std::uint64_t>(seconds_of(session_.zone(), **time)) : 0);
    }
    out << '\n';
  }

  void finish() override {
    if (has_assumed_utc_ && !session_.zone().is_set())
      session_.say(LogLevel::note,
                   "times stored without a zone are taken as UTC; --tz names the zone of the clock that wrote them");
  }

 private:
  static constexpr std::optional<Timestamp> kNone{};

  /// FAT stores no size for a directory; The Sleuth Kit gives that of its clusters.
  [[nodiscard]] std::uint64_t size_of(const Entry& entry) {
    if (entry.kind != EntryKind::dir || volume_.geometry().type == FatType::exfat) return entry.size;
    if (entry.deleted) return volume_.geometry().cluster_bytes();
    const auto [known, is_new] = directory_sizes_.try_emplace(entry.first_cluster.number);
    if (is_new) known->second = volume_.content(entry).size();
    return known->second;
  }

  Session& session_;
  const Volume& volume_;
  std::map<std::uint32_t, std::uint64_t> directory_sizes_;
  bool has_assumed_utc_ = false;
};

class Csv final : public TimelineWriter {
 public:
  // Without the byte-order mark, Excel would read the file in the system's code page.
  explicit Csv(Session& session) : session_(session), out_(session.raw()) {
    out_ << "\uFEFFpath,name,short_name,kind,deleted,size,id,first_cluster,attributes,created,created_zone,modified,"
            "modified_zone,accessed,accessed_zone,image\r\n";
  }

  void add(const Entry& entry) override {
    for (const std::string* text : {&entry.path, &entry.name, &entry.short_name}) put_text(*text) << ',';
    out_ << name_of(entry.kind) << (entry.deleted ? ",true," : ",false,");
    for (const std::uint64_t number : {entry.size, entry.id.offset, std::uint64_t{entry.first_cluster.number}})
      out_.number(number) << ',';
    std::string letters = attribute_letters(entry);
    std::erase(letters, '-');
    out_ << letters << ',';
    for (const auto& stored : {entry.created, entry.modified, entry.accessed}) put_time(session_.in_zone(stored));
    put_text(session_.image_name()) << "\r\n";
  }

 private:
  /// A spreadsheet runs a cell that starts like a formula, quoted or not; an apostrophe keeps it text.
  Output& put_text(std::string_view text) {
    const std::string shown = printable(text);
    const std::size_t first = shown.find_first_not_of(' ');
    out_ << '"';
    if (first != std::string::npos && std::string_view{"=+-@'"}.find(shown[first]) != std::string_view::npos)
      out_ << '\'';
    for (const char character : shown) character == '"' ? out_ << "\"\"" : out_ << character;
    return out_ << '"';
  }

  /// Spreadsheets take a time with a space in it and no zone, so the zone has a column of its own.
  void put_time(const std::optional<Timestamp>& time) {
    std::string text = time ? iso8601(*time) : "";
    std::ranges::replace(text, 'T', ' ');
    time && time->utc_offset_minutes ? void(text.insert(text.size() - 6, ",UTC")) : void(text += ',');
    out_ << text << ',';
  }

  Session& session_;
  Output& out_;
};

class EventList final : public TimelineWriter {
 public:
  explicit EventList(Session& session) : session_(session) {}

  void add(const Entry& entry) override {
    const std::size_t slash = entry.path.rfind('/') + 1;
    const auto [folder, is_new] = folders_.try_emplace(entry.parent.offset);
    if (is_new) folder->second = entry.path.substr(0, slash);
    const char* mark = entry.kind == EntryKind::dir ? "/" : entry.kind == EntryKind::label ? "  (label)" : "";
    names_.emplace_back(&folder->second, entry.path.substr(slash) + mark + (entry.deleted ? "  (deleted)" : ""));
    for (const auto& [time, what] :
         {std::pair{entry.created, "created"}, {entry.modified, "modified"}, {entry.accessed, "accessed"}}) {
      if (time)
        events_.push_back({seconds_of(session_.zone(), *time), *session_.in_zone(time), what, names_.size() - 1});
    }
  }

  void finish() override {
    std::ranges::stable_sort(events_, {}, &Event::seconds);
    std::size_t width = 0;
    for (const Event& event : events_) width = std::max(width, iso8601(event.time).size());
    for (const Event& event : events_) {
      session_.text().line("{:<{}}  {:<8}  {}{}", iso8601(event.time), width, event.what, *names_[event.name].first,
                           names_[event.name].second);
    }
  }

 private:
  struct Event {
    std::int64_t seconds;
    Timestamp time;
    const char* what;
    std::size_t name;
  };

  Session& session_;
  std::map<std::uint64_t, std::string> folders_;
  std::vector<std::pair<const std::string*, std::string>> names_;
  std::vector<Event> events_;
};

}  // namespace

std::uint64_t inode_of(const Geometry& geometry, EntryId id) {
  const Offset base = geometry.type == FatType::exfat ? geometry.data_area().offset : geometry.root_area().offset;
  return id.offset == 0 ? 2 : 3 + (geometry.offset + id.offset - base) / 32;
}

std::string escape_markup(std::string_view text) {
  const std::string shown = printable(text);
  std::string escaped;
  for (std::string_view rest = shown; !rest.empty();) {
    const char32_t character = take_character(rest);
    if (std::u32string_view{U"&<>\"'"}.find(character) != std::u32string_view::npos) {
      escaped += fmt::format("&#{};", std::uint32_t{character});
    } else {
      append_utf8(escaped, character == 0xFFFE || character == 0xFFFF ? U'\uFFFD' : character);
    }
  }
  return escaped;
}

std::unique_ptr<TimelineWriter> make_event_list(Session& session) { return std::make_unique<EventList>(session); }
std::unique_ptr<TimelineWriter> make_bodyfile(Session& session) { return std::make_unique<Bodyfile>(session); }
std::unique_ptr<TimelineWriter> make_csv(Session& session) { return std::make_unique<Csv>(session); }

}  // namespace fatinspect::app
