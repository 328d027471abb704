// What sound and video files say of their kind, their time and their device.
#include <array>
#include <chrono>

#include "content/streams/ebml.hpp"
#include "content/streams/mpeg_audio.hpp"
#include "content/streams/riff.hpp"
#include "content/streams/streams.hpp"
#include "content/streams/tags.hpp"
#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

/// Real files have their metadata among the first few dozen chunks, frames or elements.
constexpr int kMostDescribedItems = 200;
constexpr std::uint64_t kLongestDescribedText = 128;

void set_kind(Description& description, std::string_view extension, std::string_view mime, Category category) {
  description.extension = extension;
  description.mime = mime;
  description.category = category;
}

/// The printable ASCII that `bytes` start with, without spaces at its end.
std::string plain_text(Bytes bytes) {
  std::string text{bytes.begin(),
                   std::ranges::find_if(bytes, [](std::uint8_t byte) { return byte < ' ' || byte > '~'; })};
  return text.erase(text.find_last_not_of(' ') + 1);
}

std::vector<unsigned> numbers_in(std::string_view text) {
  constexpr unsigned kBeyondAnyYear = 100000;
  std::vector<unsigned> numbers;
  bool is_in_number = false;
  for (const char letter : text) {
    const bool is_digit = letter >= '0' && letter <= '9';
    if (is_digit && !is_in_number) numbers.push_back(0);
    if (is_digit) numbers.back() = std::min(kBeyondAnyYear, numbers.back() * 10 + static_cast<unsigned>(letter - '0'));
    is_in_number = is_digit;
  }
  return numbers;
}

/// From the year, month and day, and then the hour, minute and second as far as they are known.
std::optional<Timestamp> recording_time(std::vector<unsigned> parts) {
  constexpr std::array<unsigned, 6> kLargest{2200, 12, 31, 23, 59, 59};
  constexpr unsigned kFirstYear = 1900;
  const bool has_time = parts.size() >= 5;
  parts.resize(kLargest.size());
  if (parts[0] < kFirstYear || !std::ranges::equal(parts, kLargest, std::less_equal{})) return {};
  const auto year = std::chrono::year{static_cast<int>(parts[0])};
  if (!(year / std::chrono::month{parts[1]} / std::chrono::day{parts[2]}).ok()) return {};
  const auto part = [&](std::size_t index) {
    return static_cast<std::uint8_t>(index < 3 || has_time ? parts[index] : 0);
  };
  return Timestamp{static_cast<std::uint16_t>(parts[0]),
                   part(1),
                   part(2),
                   part(3),
                   part(4),
                   part(5),
                   0,
                   has_time ? Timestamp::Precision::second : Timestamp::Precision::day};
}

/// "2021-03-04 05:06:07" with any separators, or "Thu Mar 04 05:06:07 2021".
std::optional<Timestamp> parse_recording_time(std::string_view text) {
  constexpr std::string_view kMonths = " jan feb mar apr may jun jul aug sep oct nov dec";
  const std::vector<unsigned> numbers = numbers_in(text);
  const std::size_t month = text.size() > 7 ? kMonths.find(to_lower(text.substr(3, 4))) : std::string_view::npos;
  if (month != std::string_view::npos && numbers.size() == 5) {
    return recording_time(
        {numbers[4], static_cast<unsigned>(month / 4 + 1), numbers[0], numbers[1], numbers[2], numbers[3]});
  }
  auto time = recording_time(numbers);
  if (time && text.ends_with('Z')) time->utc_offset_minutes = 0;
  return time;
}

/// A time of day outranks a bare date.
void offer_time(Description& description, std::optional<Timestamp> time) {
  if (time && (!description.taken || description.taken->precision < time->precision)) description.taken = time;
}

void describe_riff_chunk(std::string_view name, Bytes body, Description& description) {
  constexpr HeaderField kOriginator{256, 32};
  constexpr HeaderField kOriginationDate{320, 10};
  constexpr HeaderField kOriginationTime{330, 8};
  const auto text = [&](HeaderField field) { return plain_text(part_of(body, field.offset, field.length)); };
  if (name == "bext") {
    offer_time(description, parse_recording_time(text(kOriginationDate) + ' ' + text(kOriginationTime)));
    description.device = text(kOriginator);
  } else if (name == "IDIT" || name == "ICRD") {
    offer_time(description, parse_recording_time(plain_text(body)));
  }
}

/// Dates and times are digits, so they read the same in every encoding once the other bytes are dropped.
std::string id3_text(Bytes body) {
  std::string text;
  for (const std::uint8_t byte : body) {
    if (byte >= ' ' && byte <= '~') text += static_cast<char>(byte);
  }
  return text;
}

void describe_id3(const Source& file, const Id3Tag& tag, Description& description) {
  // Before version 4 the time is in three frames: yyyy, ddmm and hhmm.
  std::string year;
  std::string day;
  std::string time;
  Buffer scratch;
  std::uint64_t position = kId3HeaderBytes;
  for (int item = 0; item < kMostDescribedItems && position < tag.length; ++item) {
    const Bytes bytes = file.view(position, kLongestDescribedText, scratch);
    const auto frame = parse_id3_frame(bytes, tag.version);
    if (!frame) break;
    const std::string text = id3_text(part_of(bytes, frame->header_bytes, frame->length - frame->header_bytes));
    if (frame->name == "TDRC") offer_time(description, parse_recording_time(text));
    if (frame->name == "TYER" || frame->name == "TYE") year = text;
    if (frame->name == "TDAT" || frame->name == "TDA") day = text;
    if (frame->name == "TIME" || frame->name == "TIM") time = text;
    position += frame->length;
  }
  if (day.size() != 4) return;
  if (time.size() == 4) time.insert(2, ":");
  offer_time(description, parse_recording_time(year + '-' + day.substr(2) + '-' + day.substr(0, 2) + ' ' + time));
}

/// Vorbis comments are near the start of Ogg and FLAC files, each after its length.
void describe_comments(Bytes head, Description& description) {
  constexpr std::size_t kLengthBytes = 4;
  for (const std::string_view key : {"DATE=", "date=", "creation_time="}) {
    const std::size_t found = as_text(head).find(key, kLengthBytes);
    if (found == std::string_view::npos) continue;
    const std::uint64_t length = little_endian(head.subspan(found - kLengthBytes, kLengthBytes));
    if (length > kLongestDescribedText) continue;
    offer_time(description, parse_recording_time(as_text(part_of(part_of(head, found, length), key.size()))));
  }
}

/// From nanoseconds since 2001.
std::optional<Timestamp> matroska_time(std::uint64_t value) {
  using namespace std::chrono;
  // Writers that have no clock leave 0.
  if (value == 0) return {};
  const sys_seconds moment =
      sys_days{year{2001} / 1 / 1} + floor<seconds>(nanoseconds{static_cast<std::int64_t>(value) / 1000 * 1000});
  const year_month_day date{floor<days>(moment)};
  const auto second = static_cast<unsigned>((moment - floor<days>(moment)).count());
  auto time = recording_time({static_cast<unsigned>(int{date.year()}), unsigned{date.month()}, unsigned{date.day()},
                              second / 3600, second / 60 % 60, second % 60});
  if (time) time->utc_offset_minutes = 0;
  return time;
}

constexpr std::uint64_t kCommentSearchBytes = 16384;

}  // namespace

void describe_riff(const Source& file, Description& description) {
  constexpr std::uint64_t kBextBytes = 338;
  Buffer scratch;
  std::uint64_t position = kRiffListHeaderBytes;
  for (int item = 0; item < kMostDescribedItems; ++item) {
    const Bytes chunk = file.view(position, kRiffChunkHeaderBytes + kBextBytes, scratch);
    if (!has_riff_name(chunk)) return;
    const std::uint64_t length = kRiffChunkLength.little(chunk);
    describe_riff_chunk(riff_name(chunk), part_of(chunk, kRiffChunkHeaderBytes, length), description);
    const bool is_entered = riff_name(chunk) == "LIST" && riff_name(chunk, kRiffChunkHeaderBytes) != "movi";
    position += is_entered ? kRiffListHeaderBytes : kRiffChunkHeaderBytes + length + length % 2;
  }
}

void describe_mp3(const Source& file, Description& description) {
  Buffer scratch;
  const auto tag = parse_id3_tag(file.view(0, kId3HeaderBytes, scratch));
  if (tag) describe_id3(file, *tag, description);
  const Bytes sound = file.view(tag ? tag->length : 0, kAudioFrontBytes, scratch);
  const auto frame = parse_audio_frame(sound);
  if (holds(sound, 0, "fLaC")) set_kind(description, "flac", "audio/flac", Category::audio);
  if (frame && frame->layer == 0) set_kind(description, "aac", "audio/aac", Category::audio);
  if (frame && frame->layer == 1) description.extension = "mp1";
  if (frame && frame->layer == 2) description.extension = "mp2";
}

void describe_flac(const Source& file, Description& description) {
  Buffer scratch;
  describe_comments(file.view(0, kCommentSearchBytes, scratch), description);
}

void describe_ogg(const Source& file, Description& description) {
  Buffer scratch;
  const Bytes head = file.view(0, kCommentSearchBytes, scratch);
  // The first pages name the codecs of all the streams.
  const auto has = [&](std::string_view codec) {
    return as_text(part_of(head, 0, kHeadBytes)).find(codec) != std::string_view::npos;
  };
  if (has("\x80theora") || has("OVP80") || has("\1video")) {
    set_kind(description, "ogv", "video/ogg", Category::video);
  } else if (has("OpusHead")) {
    description.extension = "opus";
  }
  describe_comments(head, description);
}

void describe_matroska(const Source& file, Description& description) {
  constexpr std::uint64_t kVideoTrack = 1;
  bool is_webm = false;
  bool has_tracks = false;
  bool has_video = false;
  Buffer scratch;
  std::uint64_t position = 0;
  for (int item = 0; item < kMostDescribedItems; ++item) {
    const Bytes bytes = file.view(position, kLongestDescribedText, scratch);
    const auto element = parse_ebml_element(bytes);
    if (!element || element->id == Ebml::cluster) break;
    const Ebml id = element->id;
    const Bytes value = part_of(bytes, element->header_bytes, element->length.value_or(0));
    if (id == Ebml::doc_type) is_webm = holds(value, 0, "webm");
    if (id == Ebml::date && value.size() == sizeof(std::uint64_t)) description.taken = matroska_time(big_endian(value));
    has_tracks = has_tracks || id == Ebml::track_type;
    has_video = has_video || (id == Ebml::track_type && big_endian(value) == kVideoTrack);
    const bool is_entered =
        id == Ebml::header || id == Ebml::segment || id == Ebml::info || id == Ebml::tracks || id == Ebml::track;
    position += element->header_bytes + (is_entered ? 0 : element->length.value_or(0));
  }
  if (has_tracks && !has_video) {
    set_kind(description, is_webm ? "webm" : "mka", is_webm ? "audio/webm" : "audio/x-matroska", Category::audio);
  } else if (is_webm) {
    set_kind(description, "webm", "video/webm", Category::video);
  }
}

}  // namespace fatinspect::content
