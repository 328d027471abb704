#include "output/timelines.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "fatinspect/sleuth_kit.hpp"
#include "fatinspect/text.hpp"
#include "output/plain_text.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

/// A bare date counts from its midnight in the zone, so that mactime shows the same day.
std::int64_t seconds_of(const TimeZone& zone, const Timestamp& time) {
  return unix_seconds(time) - (time.utc_offset_minutes ? 0 : std::int64_t{60} * zone.offset_minutes_at(time));
}

class Bodyfile final : public TimelineWriter {
 public:
  Bodyfile(Printer& printer, Messages& messages, const Volume& volume)
      : printer_(printer), messages_(messages), sleuth_kit_(volume) {}

  void add(const Entry& entry) override {
    put_line(entry, entry.path, {.accessed = entry.accessed, .modified = entry.modified, .created = entry.created});
  }

  /// A line has room for four times only, so each further one gets a line of its own.
  void add_identified(const Entry& entry, const FileFacts& facts) override {
    add(entry);
    if (facts.identity.taken)
      put_line(entry, fmt::format("{} ({})", entry.path, facts.time_word()), {.created = facts.identity.taken});
    if (facts.trashed && facts.trashed->time) {
      put_line(entry, fmt::format("{} (trashed from {})", entry.path, facts.trashed->original_path),
               {.changed = facts.trashed->time});
    }
  }

  void finish() override {
    if (has_assumed_utc_ && !printer_.zone().is_set())
      messages_.say(LogLevel::note,
                    "times stored without a zone are taken as UTC; --tz names the zone of the clock that wrote them");
  }

 private:
  struct Times {
    std::optional<Timestamp> accessed;
    std::optional<Timestamp> modified;
    std::optional<Timestamp> changed;
    std::optional<Timestamp> created;
  };

  void put_line(const Entry& entry, std::string_view name, const Times& times) {
    Output& out = printer_.raw() << "0|";
    if (!printer_.volume_folder().empty()) out << '/' << printer_.volume_folder();
    if (is_plain<'%', '|'>(name)) out << std::exchange(name, {});
    for (std::string_view rest = name; !rest.empty();) {
      const auto special = static_cast<std::size_t>(
          std::ranges::find_if(rest, [](char each) { return each == '%' || each == '|'; }) - rest.begin());
      out.untrusted(rest.substr(0, special));
      if (special < rest.size()) out << (rest[special] == '%' ? "%25" : "%7C");
      rest.remove_prefix(std::min(rest.size(), special + 1));
    }
    if (entry.kind == EntryKind::label) out << " (Volume Label Entry)";
    (out << (entry.deleted ? " (deleted)|" : "|")).number(sleuth_kit_.inode(entry.id));
    const bool directory = entry.kind == EntryKind::dir;
    out << (directory ? "|d/d" : "|r/r");
    constexpr std::array<std::string_view, 4> kModes{"rwxrwxrwx", "-wx-wx-wx", "r-xr-xr-x", "--x--x--x"};
    out << kModes[entry.attributes & (attribute::kReadOnly | attribute::kHidden)];
    (out << "|0|0|").number(sleuth_kit_.size(entry));
    for (const auto* time : {&times.accessed, &times.modified, &times.changed, &times.created}) {
      has_assumed_utc_ = has_assumed_utc_ || (*time && !(*time)->utc_offset_minutes);
      // The format has no times before 1970, and 0 stands for none.
      const std::int64_t seconds = *time ? seconds_of(printer_.zone(), **time) : 0;
      (out << '|').number(static_cast<std::uint64_t>(std::max<std::int64_t>(0, seconds)));
    }
    out << '\n';
  }

  Printer& printer_;
  Messages& messages_;
  SleuthKitView sleuth_kit_;
  bool has_assumed_utc_ = false;
};

class Csv final : public TimelineWriter {
 public:
  // Without the byte-order mark, Excel would read the file in the system's code page.
  Csv(Printer& printer, bool identifies) : printer_(printer), out_(printer.raw()) {
    if (!printer.starts_document()) return;
    out_ << "\uFEFFpath,name,short_name,kind,deleted,size,id,first_cluster,attributes,created,created_zone,modified,"
            "modified_zone,accessed,accessed_zone,image";
    if (identifies) out_ << ",mime,mismatch,device,taken,taken_zone,trashed,trashed_zone,original_path";
    out_ << "\r\n";
  }

  void add(const Entry& entry) override { put_entry(entry) << "\r\n"; }

  void add_identified(const Entry& entry, const FileFacts& facts) override {
    const Trashed trashed = facts.trashed.value_or(Trashed{});
    put_entry(entry) << ',';
    put_text(facts.identity.mime) << (facts.identity.contradicts_name ? ",true," : ",false,");
    put_text(facts.identity.device) << ',';
    put_time(printer_.in_zone(facts.identity.taken));
    put_time(printer_.in_zone(trashed.time));
    put_text(trashed.original_path) << "\r\n";
  }

 private:
  Output& put_entry(const Entry& entry) {
    const std::string path =
        printer_.volume_folder().empty() ? entry.path : '/' + printer_.volume_folder() + entry.path;
    for (const std::string* text : {&path, &entry.name, &entry.short_name}) put_text(*text) << ',';
    out_ << name_of(entry.kind) << (entry.deleted ? ",true," : ",false,");
    for (const std::uint64_t number : {entry.size, entry.id.offset, std::uint64_t{entry.first_cluster.number}})
      out_.number(number) << ',';
    std::string letters = attribute_letters(entry);
    std::erase(letters, '-');
    out_ << letters << ',';
    for (const auto& stored : {entry.created, entry.modified, entry.accessed}) put_time(printer_.in_zone(stored));
    return put_text(printer_.image_name());
  }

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

  Printer& printer_;
  Output& out_;
};

class EventList final : public TimelineWriter {
 public:
  explicit EventList(Printer& printer) : printer_(printer) {}

  void add(const Entry& entry) override {
    const std::size_t slash = entry.path.rfind('/') + 1;
    const auto [folder, is_new] = folders_.try_emplace(entry.parent.offset);
    if (is_new) folder->second = entry.path.substr(0, slash);
    const char* mark = entry.kind == EntryKind::dir ? "/" : entry.kind == EntryKind::label ? "  (label)" : "";
    names_.emplace_back(&folder->second, entry.path.substr(slash) + mark + (entry.deleted ? "  (deleted)" : ""));
    for (const auto& [time, what] :
         {std::pair{entry.created, "created"}, {entry.modified, "modified"}, {entry.accessed, "accessed"}}) {
      add_event(time, what);
    }
  }

  void add_identified(const Entry& entry, const FileFacts& facts) override {
    add(entry);
    add_event(facts.identity.taken, facts.time_word());
    if (!facts.trashed) return;
    const auto [folder, name] = names_.back();
    names_.emplace_back(folder, fmt::format("{}  ({} {})", name, facts.trashed->is_record ? "the record of" : "from",
                                            facts.trashed->original_path));
    add_event(facts.trashed->time, "trashed");
  }

  void finish() override {
    std::ranges::stable_sort(events_, {}, &Event::seconds);
    std::size_t width = 0;
    for (const Event& event : events_) width = std::max(width, iso8601(event.time).size());
    for (const Event& event : events_) {
      printer_.text().line("{:<{}}  {:<8}  {}{}", iso8601(event.time), width, event.what, *names_[event.name].first,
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

  /// Of the name that was added last.
  void add_event(const std::optional<Timestamp>& time, const char* what) {
    if (time) events_.push_back({seconds_of(printer_.zone(), *time), *printer_.in_zone(time), what, names_.size() - 1});
  }

  Printer& printer_;
  std::map<std::uint64_t, std::string> folders_;
  std::vector<std::pair<const std::string*, std::string>> names_;
  std::vector<Event> events_;
};

}  // namespace

std::unique_ptr<TimelineWriter> make_event_list(Printer& printer) { return std::make_unique<EventList>(printer); }
std::unique_ptr<TimelineWriter> make_bodyfile(Printer& printer, Messages& messages, const Volume& volume) {
  return std::make_unique<Bodyfile>(printer, messages, volume);
}
std::unique_ptr<TimelineWriter> make_csv(Printer& printer, bool identifies) {
  return std::make_unique<Csv>(printer, identifies);
}

}  // namespace fatinspect::app
