// Rows of sixteen bytes, in hex and as text.
#pragma once

#include <array>
#include <optional>

#include "fatinspect/layout.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// What a field has in common with others of its kind: its name, without an index.
[[nodiscard]] std::string field_family(const Field& field);

class HexDump {
 public:
  struct Options {
    std::uint64_t first_address = 0;
    std::uint64_t length = 0;
    bool squeeze = true;
    const Layout* layout = nullptr;  ///< colours known structures by field
  };

  HexDump(Output& out, const Options& options);

  /// `source` is where the bytes lie in the image, if they do.
  void add(Bytes bytes, std::optional<Offset> source);

  /// Prints the last row and the legend.
  void finish();

 private:
  static constexpr std::size_t kRowBytes = 16;

  void end_row(Bytes row);
  void print_plain(Bytes row);
  void print_coloured(Bytes row);
  char* put_address(char* at) const;
  [[nodiscard]] Style style_of(std::uint8_t byte, std::optional<Offset> source);

  Output& out_;
  Options options_;
  std::uint64_t address_;
  unsigned address_digits_;
  std::array<std::uint8_t, kRowBytes> row_{};
  std::array<std::optional<Offset>, kRowBytes> sources_{};
  std::size_t filled_ = 0;
  std::array<std::uint8_t, kRowBytes> previous_{};
  bool squeezing_ = false;
  std::optional<Structure> structure_;
  Extent plain_;  // known to hold no structure
  std::vector<std::string> legend_;
};

}  // namespace fatinspect::app
