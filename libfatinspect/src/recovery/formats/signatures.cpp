#include "recovery/formats/signatures.hpp"

#include <array>

#include "text/unicode.hpp"

namespace fatinspect::formats {
namespace {

using namespace std::string_view_literals;

constexpr auto kFormats = std::to_array<Format>({
    {"JPEG", 0, "\xFF\xD8\xFF", " jpg jpeg jpe jfif thm mpo ", make_jpeg},
    {"PNG", 0, "\x89PNG\r\n\x1A\n", " png ", make_png},
    {"ZIP", 0, "PK\3\4", " zip docx xlsx pptx docm xlsm odt ods odp epub jar apk ", make_zip},
    {"gzip", 0, "\x1F\x8B\x08", " gz tgz ", make_gzip},
    {"PDF", 0, "%PDF-", " pdf ", make_pdf},
    {"MP4", 4, "ftyp", " mp4 mov m4a m4v 3gp heic avif cr3 lrv ", make_mp4},
    {"QuickTime", 4, "moov", " mov ", make_mp4},
    {"QuickTime", 4, "wide", " mov ", make_mp4},
    {"QuickTime", 4, "mdat", " mov ", make_mp4},
    {"RIFF", 0, "RIFF", " riff wav avi webp ", make_riff},
    // These only tell where a file starts.
    {"GIF", 0, "GIF8", " gif "},
    {"TIFF", 0, "II*\0"sv, " tif tiff cr2 nef arw dng "},
    {"TIFF", 0, "MM\0*"sv, " tif tiff nef dng "},
    {"Ogg", 0, "OggS\0\2"sv, " ogg oga ogv opus "},
    {"FLAC", 0, "fLaC", " flac "},
    {"Matroska", 0, "\x1A\x45\xDF\xA3", " mkv webm "},
    {"OLE", 0, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", " xls ppt msi docx xlsx pptx "},
    {"7-Zip", 0, "7z\xBC\xAF\x27\x1C", " 7z "},
    {"RAR", 0, "Rar!\x1A\x07", " rar "},
    {"xz", 0, "\xFD\x37zXZ", " xz "},
    {"SQLite", 0, "SQLite format 3", " sqlite "},
});

constexpr std::string_view kTextExtensions = " txt csv md xml html htm json ";

}  // namespace

bool has_strong_validator(const Format* format) {
  return format != nullptr && format->make_validator != nullptr &&
         format->make_validator({})->proof() != Proof::structure;
}

const Format* sniff(Bytes head) {
  for (const Format& format : kFormats) {
    if (head.size() > format.offset && head[format.offset] == static_cast<std::uint8_t>(format.magic[0]) &&
        holds(head, format.offset, format.magic))
      return &format;
  }
  return nullptr;
}

std::string_view extension_for(const Format& format, Bytes head) {
  constexpr auto kVariants = std::to_array<std::array<std::string_view, 3>>({{"RIFF", "WAVEfmt", "wav"},
                                                                             {"RIFF", "AVI LIST", "avi"},
                                                                             {"RIFF", "WEBPVP8", "webp"},
                                                                             {"MP4", "ftypqt", "mov"},
                                                                             {"MP4", "ftypheic", "heic"},
                                                                             {"MP4", "ftypM4A", "m4a"},
                                                                             {"ZIP", "opendocument.text", "odt"},
                                                                             {"ZIP", "opendocument.spreadsheet", "ods"},
                                                                             {"ZIP", "epub+zip", "epub"},
                                                                             {"ZIP", "word/", "docx"},
                                                                             {"ZIP", "xl/", "xlsx"},
                                                                             {"ZIP", "ppt/", "pptx"}});
  for (const auto& [name, mark, extension] : kVariants) {
    if (name == format.name && as_text(head).find(mark) != std::string_view::npos) return extension;
  }
  return format.extensions.substr(1, format.extensions.find(' ', 1) - 1);
}

bool is_text(Bytes bytes) {
  // Backspace, tab, the line and page breaks, DOS's end of file, and escape.
  constexpr std::uint32_t kAllowed = 0x3F00U | 1U << 0x1A | 1U << 0x1B;
  return std::ranges::none_of(bytes, [](std::uint8_t byte) { return byte < ' ' && (kAllowed >> byte & 1) == 0; });
}

Texture texture_of(Bytes bytes) {
  constexpr std::size_t kLeast = 128;
  if (bytes.size() < kLeast) return Texture::unknown;
  if (is_uniform(bytes) && (bytes[0] == 0 || bytes[0] == 0xFF)) return Texture::zeros;
  if (is_text(bytes)) return Texture::text;
  // The chance that two of the bytes are equal, against the 1 in 256 of random ones.
  std::array<std::uint64_t, 256> counts{};
  std::uint64_t pairs = 0;
  for (const std::uint8_t byte : bytes) pairs += counts[byte]++;
  return pairs * 2 * 256 < bytes.size() * (bytes.size() - 1) * 3 / 2 ? Texture::dense : Texture::other;
}

std::optional<bool> fits_name(std::string_view name, Bytes head) {
  const std::size_t dot = name.rfind('.');
  if (dot == std::string_view::npos) return {};
  const std::string extension = ' ' + to_lower(name.substr(dot + 1)) + ' ';
  const auto has_it = [&](std::string_view list) { return list.find(extension) != std::string_view::npos; };
  // Text may be UTF-16, and text fits any text file: it can speak against a reading, never for one.
  if (has_it(kTextExtensions))
    return sniff(head) != nullptr || texture_of(head) == Texture::dense ? std::optional{false} : std::nullopt;
  std::optional<bool> fits;
  for (const Format& format : kFormats) {
    if (has_it(format.extensions)) fits = fits.value_or(false) || holds(head, format.offset, format.magic);
  }
  return fits;
}

}  // namespace fatinspect::formats
