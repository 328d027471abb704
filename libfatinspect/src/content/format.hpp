// What a file's bytes are. table.cpp lists the formats.
#pragma once

#include <functional>
#include <string_view>

#include "content/validator.hpp"
#include "fatinspect/identify.hpp"

namespace fatinspect::content {

using Category = FileCategory;

/// What one file is, as far as its bytes tell.
struct Description {
  std::string extension;  ///< in lower case, without the dot
  std::string mime;
  Category category = Category::other;
  std::optional<Timestamp> taken;  ///< when the picture or recording was made, or the document saved
  std::string device;              ///< make and model, as UTF-8
};

struct Format {
  std::string_view name;
  std::string_view mime;
  Category category = Category::other;
  std::string_view extensions;  ///< in lower case, each between spaces; the first is the usual one
  std::size_t offset = 0;       ///< of `magic`
  std::string_view magic;
  std::function<std::unique_ptr<Validator>(Validator::Setting)> make_validator;  ///< absent if only the start is known
  /// Corrects and completes the description that the row gives. It has to cope with damaged files.
  void (*describe)(const Source& file, Description& description) = nullptr;
  /// For a magic that noise matches: whether the first bytes, at most kHeadBytes, really start such a file.
  std::function<bool(Bytes head)> confirm;
  /// Whether real writers put padding after the end of the format, so that only an entry can prove the length.
  bool may_be_padded = false;
  /// Whether any cluster of such a file may look like a start, as in a stream of packets.
  bool starts_anywhere = false;
};

/// Enough to tell every format by.
inline constexpr std::size_t kHeadBytes = 512;

[[nodiscard]] std::span<const Format> formats();

/// The format that `head` starts like, or null. The user's `own` formats come first.
[[nodiscard]] const Format* sniff(Bytes head, std::span<const Format> own = {});

/// For files that are text. Nothing marks their start or end, so sniff() never gives it.
[[nodiscard]] const Format& text_format();

[[nodiscard]] Description describe(const Format& format, const Source& file);

/// Whether `name` ends in one of the format's extensions.
[[nodiscard]] bool is_named_as(const Format& format, std::string_view name);

/// Whether the first bytes of a file are what its name promises; absent if the name promises nothing.
[[nodiscard]] std::optional<bool> fits_name(std::string_view name, Bytes head);

enum class Texture : std::uint8_t { unknown, zeros, text, dense, other };

/// `dense` is compressed, encrypted or random data. Short input is `unknown`.
[[nodiscard]] Texture texture_of(Bytes bytes);

/// Whether `bytes` are free of the control characters that no text in an 8-bit encoding holds.
[[nodiscard]] bool is_text(Bytes bytes);

}  // namespace fatinspect::content
