// Validators for one stretch of pixel data, as TIFF and BMP store it.
#pragma once

#include "content/validator.hpp"

namespace fatinspect::content {

enum class StripCoding : std::uint8_t { opaque, plain, lzw, deflate, packbits, jpeg };

/// What the strips of one picture have in common.
struct StripFormat {
  StripCoding coding = StripCoding::opaque;
  std::uint64_t row_bytes = 0;  ///< 0 if unknown
  bool has_wide_samples = false;
  bool is_big_endian = false;
  bool is_mosaic = false;
  Buffer jpeg_tables;
};

struct Strip {
  Span span;
  /// How much it has to give when decoded. The last strip may be filled up to the size of the others.
  std::uint64_t least_bytes = 0;
  std::uint64_t most_bytes = UINT64_MAX;
  std::shared_ptr<const StripFormat> format;
};

/// Null if nothing can be checked. It ends where its coding does, which may be before the end of the span.
[[nodiscard]] std::unique_ptr<Validator> make_strip(const Strip& strip, std::uint64_t cluster_bytes);

/// The coding that a strip with this start has, for those codings that mark their own start and end.
[[nodiscard]] StripCoding guess_strip_coding(Bytes head);

}  // namespace fatinspect::content
