// PDF: the syntax of its objects, its streams by their own validators, and each revision's cross-references.
#include <fmt/core.h>

#include <charconv>
#include <utility>

#include "content/documents/documents.hpp"
#include "content/documents/pdf_stream.hpp"
#include "content/documents/pdf_xref.hpp"
#include "content/documents/reading.hpp"

namespace fatinspect::content::documents::pdf {
namespace {

/// Writers leave the odd malformed number, but foreign bytes make this many faults within a few dozen.
constexpr unsigned kMostFaults = 12;
/// Longer strings and comments are taken for foreign bytes that happened to open one.
constexpr std::uint64_t kLongestString = 1 << 18;
/// After the end, an update shows its first keyword within this many bytes.
constexpr std::uint64_t kLongestLeadIn = 256;

constexpr bool is_delimiter(char character) {
  return character == '/' || character == '<' || character == '>' || character == '[' || character == ']' ||
         character == '(' || character == ')' || character == '%' || character == '{' || character == '}';
}

class Pdf final : public Copyable<Pdf> {
 public:
  explicit Pdf(Setting setting)
      : Copyable(setting, Proof::decode), checked_to_(setting.start), revision_start_(setting.start) {}

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("{} of {} objects stand where its cross-references say, and {} of {} streams decode",
                       std::min(listed_objects_, objects_), objects_, decoded_streams_, streams_);
  }

 private:
  enum class Phase { syntax, comment, string, after_less_than, hex_string, before_stream, stream, after_end };

  /// What matters of the dictionary of the current object.
  struct Dictionary {
    int depth = 0;
    std::string key;  ///< the name just read, at the top level
    std::optional<std::uint64_t> length;
    bool is_after_length = false;
    Filter filter = Filter::other;
  };

  void step(Bytes& input) override {
    if (phase_ == Phase::stream) return follow_stream(input);
    while (!input.empty() && state() == State::going && phase_ != Phase::stream) {
      const auto character = static_cast<char>(input[0]);
      if (phase_ == Phase::before_stream && !precedes_stream(character)) return start_stream();
      (void)take(input, 1);
      read(character);
      if (is_before_update() && position() > *end() + kLongestLeadIn) stop();
    }
  }

  /// Blanks after the end are the file's own if nothing follows them, or only the zeros that fill the sector.
  void on_finish() override {
    if (phase_ == Phase::after_end) may_end();
  }

  void read(char character) {
    switch (phase_) {
      case Phase::syntax: return read_syntax(character);
      case Phase::comment: return read_comment(character);
      case Phase::string: return read_string(character);
      case Phase::after_less_than:
      case Phase::hex_string: return read_hex_string(character);
      case Phase::before_stream: return read_before_stream(character);
      case Phase::after_end: return read_after_end(character);
      case Phase::stream: return;
    }
  }

  [[nodiscard]] bool is_before_update() const { return end() && !is_in_doubtful_update_; }

  void note_fault() {
    weaken(Proof::count);
    if (++faults_ > kMostFaults) fail();
  }

  /// The cross-references vouch for each cluster in which an object starts. Others need only be PDF syntax.
  void reach_landmark() {
    const std::uint64_t cluster_bytes = setting().cluster_bytes;
    if ((divide_up(checked_to_, cluster_bytes) + 1) * cluster_bytes < position())
      note_unchecked({checked_to_, position()});
    checked_to_ = position();
    faults_ = 0;
  }

  void read_syntax(char character) {
    constexpr std::size_t kLongestKept = 32;
    if (!is_blank(character) && !is_delimiter(character)) {
      const auto byte = static_cast<std::uint8_t>(character);
      if (byte < ' ' || (byte >= 0x80 && !is_name_)) return note_fault();
      if (word_.size() < kLongestKept) word_ += character;
      return;
    }
    if (!word_.empty()) read_word();
    word_.clear();
    if (phase_ == Phase::before_stream) return read_before_stream(character);
    if (is_before_update() && is_delimiter(character) && character != '%') return stop();
    is_name_ = character == '/';
    opened_at_ = position();
    if (character == '%') phase_ = Phase::comment;
    if (character == '<') phase_ = Phase::after_less_than;
    if (character == '>' && std::exchange(is_closing_, !is_closing_) && dictionary_.depth > 0) --dictionary_.depth;
    if (character == ')') note_fault();
    if (character == '(') {
      phase_ = Phase::string;
      parentheses_ = 1;
    }
  }

  void read_word() {
    const std::string key = std::exchange(dictionary_.key, {});
    const bool is_after_length = std::exchange(dictionary_.is_after_length, false);
    if (is_name_) {
      integers_ = 0;
      if (dictionary_.depth == 1) dictionary_.key = word_;
      if (key == "Filter" && (word_ == "FlateDecode" || word_ == "Fl")) dictionary_.filter = Filter::flate;
      if (key == "Filter" && (word_ == "DCTDecode" || word_ == "DCT")) dictionary_.filter = Filter::dct;
      if (objects_ == 1 && word_ == "Linearized") is_linearized_ = true;
      return;
    }
    std::uint64_t value = 0;
    if (std::from_chars(word_.data(), word_.data() + word_.size(), value).ptr != word_.data() + word_.size()) {
      if (word_.find_first_not_of("0123456789+-.") != std::string::npos) read_keyword();
      integers_ = 0;
      return;
    }
    ++integers_;
    // A second integer makes it a reference.
    if (is_after_length) dictionary_.length.reset();
    if (key == "Length") {
      dictionary_.length = value;
      dictionary_.is_after_length = true;
    }
    if (key == "L" && objects_ == 1) linearized_length_ = value;
    if (std::exchange(wants_xref_offset_, false)) xref_offset_ = value;
  }

  void read_keyword() {
    const bool may_open_update = (word_ == "obj" && integers_ == 2) || (word_ == "xref" && integers_ == 0);
    if (is_before_update() && (!may_open_update || repeats_last_sector())) return stop();
    if (word_ == "obj" && integers_ >= 2) {
      if (std::exchange(is_in_object_, true)) note_fault();
      ++objects_;
      dictionary_ = {};
      start_update();
      reach_landmark();
      confirm(position());
    } else if (word_ == "endobj") {
      if (!std::exchange(is_in_object_, false) || dictionary_.depth != 0) note_fault();
    } else if (word_ == "stream" && is_in_object_) {
      phase_ = Phase::before_stream;
      has_return_ = false;
    } else if (word_ == "xref" || word_ == "startxref") {
      wants_xref_offset_ = word_ == "startxref";
      is_in_object_ = false;
      start_update();
      reach_landmark();
    } else if ((word_ == "n" || word_ == "f") && integers_ >= 2 && !is_in_object_) {
      reach_landmark();
    } else if (word_ == "endstream") {
      fail();
    } else if (word_ != "R" && word_ != "true" && word_ != "false" && word_ != "null" && word_ != "trailer") {
      note_fault();
    }
  }

  /// Small drivers do not clear their buffer, so the rest of the last sector is that of the sector before.
  [[nodiscard]] bool repeats_last_sector() {
    constexpr std::uint64_t kSectorBytes = 512;
    if (*end() < setting().start + kSectorBytes) return false;
    Buffer scratch;
    Buffer earlier_scratch;
    const Bytes after_end = look_back(*end(), kLongestLeadIn, scratch);
    return std::ranges::equal(after_end, look_back(*end() - kSectorBytes, after_end.size(), earlier_scratch));
  }

  /// What goes on in the cluster of the last end is an update. In a new cluster it may be a piece of another file.
  void start_update() {
    if (!end()) return;
    is_in_doubtful_update_ = !setting().size && *end() % setting().cluster_bytes == 0;
    if (!is_in_doubtful_update_) forget_end();
  }

  void read_string(char character) {
    if (position() - opened_at_ > kLongestString) return fail();
    if (std::exchange(is_escaped_, !is_escaped_ && character == '\\')) return;
    if (character == '(') ++parentheses_;
    if (character != ')' || --parentheses_ != 0) return;
    note_unchecked({opened_at_, position()});
    phase_ = Phase::syntax;
  }

  void read_hex_string(char character) {
    if (character == '<' && phase_ == Phase::after_less_than) {
      ++dictionary_.depth;
      dictionary_.key.clear();
      phase_ = Phase::syntax;
      return;
    }
    phase_ = character == '>' ? Phase::syntax : Phase::hex_string;
    const bool is_digit = is_decimal(character) || ((character | ' ') >= 'a' && (character | ' ') <= 'f');
    if (!is_digit && !is_blank(character) && character != '>') note_fault();
  }

  void read_comment(char character) {
    constexpr std::size_t kLongestMarker = 5;
    if (position() - opened_at_ > kLongestString) return fail();
    if (word_.size() < kLongestMarker) word_ += character;
    if (word_ == "PDF-" && end()) return stop();
    if (word_ == "%EOF" && xref_offset_) {
      end_revision();
    } else if (character == '\n' || character == '\r') {
      note_unchecked({opened_at_, position()});
      phase_ = Phase::syntax;
    }
    if (phase_ != Phase::comment) word_.clear();
  }

  [[nodiscard]] bool precedes_stream(char character) const {
    return character == '\n' || (!has_return_ && (character == '\r' || character == ' '));
  }

  void read_before_stream(char character) {
    has_return_ = character == '\r';
    if (character == '\n') start_stream();
  }

  void start_stream() {
    reach_landmark();
    // In an encrypted file the filters are named all the same.
    stream_.emplace(setting_here(), is_encrypted_ ? Filter::other : dictionary_.filter, dictionary_.length);
    misfit_at_boundary_ = 0;
    phase_ = Phase::stream;
  }

  void follow_stream(Bytes& input) {
    const std::uint64_t cluster_bytes = setting().cluster_bytes;
    if (position() % cluster_bytes == 0) misfit_at_boundary_ = stream_->misfit();
    const std::uint64_t work_before = stream_->work();
    stream_->feed(input.first(std::min<std::uint64_t>(rest_of_cluster(position(), cluster_bytes), input.size())),
                  file());
    const std::uint64_t used = take(input, stream_->position() - position()).size();
    add_work(stream_->work() - work_before - used);
    note_seam(boundary_before(position(), cluster_bytes), stream_->misfit() - misfit_at_boundary_);
    confirm(stream_->sure());
    if (stream_->state() == State::failed) return fail();
    if (stream_->state() == State::going) return;
    // A stream's checksum makes its seams void, but not those of the pictures before it.
    worst_kept_seam_ = std::max(worst_kept_seam_, stream_->worst_seam());
    if (worst_kept_seam_ == 0) forget_seams();
    adopt(*stream_);
    ++streams_;
    if (stream_->is_decoded()) ++decoded_streams_;
    if (stream_->is_disguised()) {
      is_encrypted_ = true;
      weaken(Proof::structure);
    }
    stream_.reset();
    checked_to_ = position();
    is_name_ = false;
    phase_ = Phase::syntax;
  }

  void end_revision() {
    const std::uint64_t offset = *std::exchange(xref_offset_, std::nullopt);
    reach_landmark();
    phase_ = Phase::syntax;
    // A linearized file has an end marker after the table for its first page.
    constexpr std::uint64_t kLineEndSlack = 16;
    const bool is_early = position() - setting().start + kLineEndSlack < linearized_length_;
    if (std::exchange(is_linearized_, false) && (offset == 0 || is_early)) return;
    const XrefReport report = check_xref(file(), setting().start, {revision_start_, position()}, offset);
    add_work(report.work);
    listed_objects_ += report.objects;
    // Some writers get their offsets wrong. Without a size to go by, that can't be told from another file's end.
    if (!report.is_readable && (!setting().size || end())) return fail();
    if (!report.is_readable || report.first_wrong) {
      if (end()) return stop();
      worst_kept_seam_ = 2 * kSeam;
      note_seam(boundary_before(position(), setting().cluster_bytes), worst_kept_seam_);
      weaken(Proof::structure);
    }
    if (!report.is_complete) weaken(Proof::structure);
    if (listed_objects_ < objects_) weaken(Proof::count);
    is_in_doubtful_update_ = false;
    revision_start_ = position();
    last_character_ = 'F';
    integers_ = 0;
    phase_ = Phase::after_end;
    may_end();
  }

  void read_after_end(char character) {
    const char last = std::exchange(last_character_, character);
    const bool follows_end = *end() == position() - 1;
    const bool is_line_end = (character == '\r' && last == 'F') || (character == '\n' && last != '\n');
    if (follows_end && is_line_end) return may_end();
    if (follows_end && last != '\n' && !setting().size && *end() % setting().cluster_bytes == 0) {
      // A line end may lie in a cluster elsewhere.
      weaken(Proof::count);
      may_end_at(*end());
    }
    if (is_blank(character)) return;
    if (character == '\0') may_end_at(position() - 1);
    if (character != '%' && character != 'x' && !is_decimal(character)) return stop();
    phase_ = Phase::syntax;
    read_syntax(character);
  }

  Phase phase_ = Phase::syntax;
  std::string word_;
  bool is_name_ = false;
  unsigned integers_ = 0;  // in a row, up to here
  unsigned faults_ = 0;
  std::uint64_t opened_at_ = 0;  // the string or comment
  unsigned parentheses_ = 0;
  bool is_escaped_ = false;
  bool is_closing_ = false;  // after the first half of ">>"
  bool has_return_ = false;
  char last_character_ = 0;
  bool is_in_object_ = false;
  Dictionary dictionary_;

  std::optional<Stream> stream_;
  float misfit_at_boundary_ = 0;
  float worst_kept_seam_ = 0;
  bool is_encrypted_ = false;

  bool is_linearized_ = false;
  std::uint64_t linearized_length_ = 0;
  bool wants_xref_offset_ = false;
  std::optional<std::uint64_t> xref_offset_;
  bool is_in_doubtful_update_ = false;
  std::uint64_t checked_to_;
  std::uint64_t revision_start_;

  std::uint64_t objects_ = 0;
  std::uint64_t listed_objects_ = 0;
  std::uint64_t streams_ = 0;
  std::uint64_t decoded_streams_ = 0;
};

/// The last time under `key` in `text`.
std::optional<Timestamp> last_time_of(std::string_view text, std::string_view key) {
  constexpr std::size_t kLongestValue = 64;
  const std::size_t at = text.rfind(key);
  if (at == std::string_view::npos) return {};
  std::string value{text.substr(at + key.size(), kLongestValue)};
  // It may be UTF-16.
  std::erase(value, '\0');
  const std::size_t start = value.find_first_not_of(" \r\n(D:\xFE\xFF");
  return start == std::string::npos ? std::nullopt : parse_document_time(std::string_view{value}.substr(start));
}

}  // namespace
}  // namespace fatinspect::content::documents::pdf

namespace fatinspect::content {

std::unique_ptr<Validator> make_pdf(Validator::Setting setting) {
  return std::make_unique<documents::pdf::Pdf>(setting);
}

void describe_pdf(const Source& file, Description& description) {
  // Writers put the information dictionary near one of the ends.
  constexpr std::uint64_t kSearched = 64 << 10;
  Buffer scratch;
  for (const std::string_view key : {"/ModDate", "/CreationDate"}) {
    for (const std::uint64_t from : {file.size() - std::min(file.size(), kSearched), std::uint64_t{0}}) {
      description.taken = documents::pdf::last_time_of(as_text(file.view(from, kSearched, scratch)), key);
      if (description.taken) return;
    }
  }
}

}  // namespace fatinspect::content
