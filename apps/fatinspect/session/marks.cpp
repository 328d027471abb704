#include "session/marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "cli/arguments.hpp"
#include "cli/text_input.hpp"
#include "fatinspect/hash.hpp"
#include "fatinspect/output_file.hpp"
#include "fatinspect/text.hpp"
#include "output/file_output.hpp"

namespace fatinspect::app {
namespace {

constexpr std::string_view kMarksMagic = "fatinspect-marks";
constexpr std::uint64_t kMarksVersion = 1;
constexpr std::string_view kMarksLegend = "# file OFFSET SIZE \"PATH\" \"NOTE\"\n# range OFFSET LENGTH \"NOTE\"\n";

/// Tells images apart without reading them whole. Volumes mostly start at a power of two, so their serial numbers and
/// the starts of their FATs are among the samples.
std::string fingerprint_of(const Image& image) {
  constexpr std::uint64_t kSampleBytes = 64 << 10;
  constexpr std::size_t kDigits = 16;  // enough against a mix-up, which is all that it is for
  Buffer samples;
  const auto add = [&](Bytes bytes) { samples.insert(samples.end(), bytes.begin(), bytes.end()); };
  image.stream({0, kSampleBytes}, add);
  for (Offset at = kSampleBytes; at != 0 && at < image.size(); at *= 2) image.stream({at, kSampleBytes}, add);
  return hash_image(*image_from_bytes(std::move(samples)), {}).front().substr(0, kDigits);
}

std::string marks_heading(const Image& image) {
  return fmt::format("{} {} size {} fingerprint {}", kMarksMagic, kMarksVersion, image.size(), fingerprint_of(image));
}

std::string in_quotes(std::string_view text) {
  constexpr char32_t kMalformed = 0xFFFD;
  std::string result = "\"";
  while (!text.empty()) {
    const std::string_view before = text;
    const char32_t character = take_character(text);
    const std::string_view bytes = before.substr(0, before.size() - text.size());
    if (is_control(character) || character == kMalformed) {
      for (const char byte : bytes) result += fmt::format("\\x{:02X}", static_cast<std::uint8_t>(byte));
      continue;
    }
    if (character == '"' || character == '\\') result += '\\';
    result += bytes;
  }
  return result + '"';
}

std::string line_of(const Mark& mark) {
  if (mark.kind == Mark::Kind::range)
    return fmt::format("range {} {} {}\n", mark.offset, mark.length, in_quotes(mark.note));
  return fmt::format("file {} {} {} {}\n", mark.offset, mark.length, in_quotes(mark.path), in_quotes(mark.note));
}

/// Takes the parts of one line from left to right. All members throw Error.
class MarkLine {
 public:
  explicit MarkLine(std::string_view text) : rest_(trim(text)) {}

  [[nodiscard]] bool is_over() const { return rest_.empty() || rest_.starts_with('#'); }

  std::string_view word() {
    const std::string_view first = rest_.substr(0, rest_.find_first_of(" \t"));
    rest_ = trim(rest_.substr(first.size()));
    return first;
  }

  std::uint64_t number(std::string_view what) {
    const auto value = parse_number(word());
    if (!value) throw Error(fmt::format("the {} is missing, or is not a number", what));
    return *value;
  }

  std::string text(std::string_view what) {
    if (!rest_.starts_with('"')) throw Error(fmt::format("the {} has to stand in double quotes", what));
    rest_.remove_prefix(1);
    std::string result;
    for (char character = take(what); character != '"'; character = take(what))
      result += character == '\\' ? take_escaped(what) : character;
    rest_ = trim(rest_);
    return result;
  }

 private:
  char take(std::string_view what) {
    if (rest_.empty()) throw Error(fmt::format("the {} lacks its closing quote", what));
    const char first = rest_.front();
    rest_.remove_prefix(1);
    return first;
  }

  char take_escaped(std::string_view what) {
    const char letter = take(what);
    if (letter == '"' || letter == '\\') return letter;
    if (letter == 'x') {
      const std::string digits{'0', 'x', take(what), take(what)};
      if (const auto byte = parse_number(digits)) return static_cast<char>(*byte);
    }
    throw Error(fmt::format(R"(in the {}, a backslash starts \\, \" or \x with two hex digits)", what));
  }

  std::string_view rest_;
};

void check_marks_heading(MarkLine line, const Image& image) {
  if (line.word() != kMarksMagic) throw Error(fmt::format("a file of marks starts with {}", kMarksMagic));
  if (const std::uint64_t version = line.number("version"); version != kMarksVersion)
    throw Error(fmt::format("this is version {} of the format, and this program reads {}", version, kMarksVersion));
  const bool is_same = line.word() == "size" && parse_number(line.word()) == image.size() &&
                       line.word() == "fingerprint" && line.word() == fingerprint_of(image);
  if (!is_same) throw Error(fmt::format("these marks are of another image; this one has \"{}\"", marks_heading(image)));
}

Mark parse_mark(MarkLine line, const Image& image) {
  const std::string_view kind = line.word();
  if (kind != "file" && kind != "range") throw Error("a mark starts with file or range, and a comment with #");
  Mark mark{.kind = kind == "file" ? Mark::Kind::file : Mark::Kind::range};
  const bool is_file = mark.kind == Mark::Kind::file;
  mark.offset = line.number("offset");
  mark.length = line.number(is_file ? "size" : "length");
  if (is_file) mark.path = line.text("path");
  if (!line.is_over()) mark.note = line.text("note");
  if (!line.is_over()) throw Error(R"(there is more after the note; write a quote inside it as \")");
  if (!is_file && mark.length == 0) throw Error("a range has at least one byte");
  if (mark.offset >= image.size() || (!is_file && mark.length > image.size() - mark.offset))
    throw Error(fmt::format("the mark goes beyond the end of the image, which has {} bytes", image.size()));
  return mark;
}

/// What has to stand between the file's `size` bytes and a new mark.
std::string lead_in(const std::string& name, std::uintmax_t size, const Image& image) {
  if (size == 0) return fmt::format("{}\n{}", marks_heading(image), kMarksLegend);
  std::ifstream file{path_from_utf8(name), std::ios::binary};
  const std::string text{std::istreambuf_iterator<char>{file}, {}};
  if (text.find('\0') != std::string::npos) throw Error(name + " is in UTF-16; save it as UTF-8 to add marks to it");
  return text.ends_with('\n') ? "" : "\n";
}

}  // namespace

std::vector<Mark> read_marks(const std::string& name, const Image& image) {
  // Room for 100,000 marks. It keeps an image that was named by mistake from being read into memory.
  constexpr std::uintmax_t kMostBytes = 16 << 20;
  std::error_code unknown;
  if (const auto size = std::filesystem::file_size(path_from_utf8(name), unknown); !unknown && size > kMostBytes)
    throw usage_error(
        fmt::format("{} is too large for a file of marks, which has at most {}", name, format_size(kMostBytes)));
  if (std::filesystem::is_block_file(path_from_utf8(name), unknown) ||
      std::filesystem::is_character_file(path_from_utf8(name), unknown))
    throw usage_error(name + " is a device, and not a file of marks");

  std::vector<Mark> marks;
  std::size_t number = 0;
  for (const std::string& text : read_lines(name)) {
    try {
      const MarkLine line{text};
      if (++number == 1) {
        check_marks_heading(line, image);
      } else if (!line.is_over()) {
        marks.push_back(parse_mark(line, image));
      }
    } catch (const Error& error) {
      throw usage_error(fmt::format("{}: line {}: {}", name, number, error.what()));
    }
  }
  return marks;
}

void add_marks(const std::string& name, const Image& image, std::span<const Mark> marks) {
  if (name == "-") throw usage_error("marks are kept in a file; give its name");
  const std::filesystem::path path = path_from_utf8(name);
  if (would_change(image, path))
    throw Error(fmt::format("writing to {} would change the evidence; choose another disk or name", name));
  std::string lines;
  for (const Mark& mark : marks) {
    // A line that could not be read back would lock the user out of the marks before it.
    const std::string line = line_of(mark);
    (void)parse_mark(MarkLine{std::string_view{line}.substr(0, line.size() - 1)}, image);
    lines += line;
  }

  std::error_code error;
  if (!std::filesystem::exists(path, error)) {
    FileOutput fresh{path, image};
    fresh.out() << lead_in(name, 0, image) << lines;
    fresh.commit();
    return;
  }
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) throw Error(name + " is not a plain file");
  (void)read_marks(name, image);
  // Appending keeps the user's comments and order, and whatever another browser has added meanwhile.
  std::ofstream file{path, std::ios::binary | std::ios::app};
  if (!file) throw Error("cannot write to " + name);
  file << lead_in(name, size, image) + lines;
  file.close();
  if (file) return;
  std::filesystem::resize_file(path, size, error);
  throw Error(fmt::format("cannot write to {}; is its disk full?", name));
}

}  // namespace fatinspect::app
