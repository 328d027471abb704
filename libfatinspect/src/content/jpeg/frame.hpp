// What the headers of a JPEG picture say.
#pragma once

#include <optional>
#include <vector>

#include "content/jpeg/huffman.hpp"

namespace fatinspect::content::jpeg {

/// In zigzag order.
using Quantisation = std::array<std::uint16_t, 64>;

struct Tables {
  std::array<std::shared_ptr<const HuffmanTable>, 4> dc;
  std::array<std::shared_ptr<const HuffmanTable>, 4> ac;
  std::array<Quantisation, 4> quantisation{};
  std::uint32_t restart_interval = 0;

  [[nodiscard]] bool read_huffman(Bytes segment);
  [[nodiscard]] bool read_quantisation(Bytes segment);
};

/// Which coefficients of each block of a progressive picture are not zero. Copies share what they have in common.
class CoefficientMasks {
 public:
  [[nodiscard]] std::uint64_t get(std::uint64_t block) const;
  void set(std::uint64_t block, std::uint64_t mask);

 private:
  static constexpr std::size_t kPage = 2048;
  std::vector<std::shared_ptr<std::array<std::uint64_t, kPage>>> pages_;
};

struct Component {
  std::uint8_t id = 0;
  unsigned across = 1;  ///< blocks in an MCU
  unsigned down = 1;
  unsigned table = 0;
  bool was_scanned = false;
  CoefficientMasks masks;
};

enum class Coding { sequential, progressive, lossless, other };

struct Frame {
  Coding coding = Coding::other;
  unsigned precision = 8;
  std::uint32_t width = 0;
  std::uint32_t height = 0;  ///< 0 until a DNL segment gives it
  unsigned most_across = 1;
  unsigned most_down = 1;
  std::vector<Component> components;

  [[nodiscard]] static std::optional<Frame> read(std::uint8_t marker, Bytes segment);
};

struct ScanHeader {
  struct Part {
    std::size_t component = 0;
    unsigned across = 1;  ///< blocks in an MCU of this scan
    unsigned down = 1;
    std::shared_ptr<const HuffmanTable> dc;
    std::shared_ptr<const HuffmanTable> ac;
    Quantisation quantisation{};
  };

  std::vector<Part> parts;
  unsigned first = 0;  ///< of the band of coefficients
  unsigned last = 63;
  bool refines = false;
  unsigned shift = 0;
  unsigned predictor = 0;  ///< of lossless coding
  std::uint32_t restart_interval = 0;

  [[nodiscard]] static std::optional<ScanHeader> read(Bytes segment, const Frame& frame, const Tables& tables);

  /// In MCUs, which in lossless coding are made of samples and not of blocks.
  [[nodiscard]] std::uint32_t columns(const Frame& frame) const;
  [[nodiscard]] std::uint32_t rows(const Frame& frame) const;
};

}  // namespace fatinspect::content::jpeg
