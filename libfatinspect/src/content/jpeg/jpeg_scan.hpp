// The entropy-coded data of a JPEG, baseline or progressive. No pixel is computed.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect::content::jpeg {

class HuffmanTable {
 public:
  /// Null if the counts don't make a code.
  [[nodiscard]] static std::shared_ptr<const HuffmanTable> make(Bytes counts, Bytes symbols);

  /// For the next 16 bits: the symbol, and above it the length of its code. 0 if no code starts so.
  [[nodiscard]] unsigned look_up(std::uint32_t bits) const {
    const unsigned quick = quick_[bits >> 7];
    return quick != 0 ? quick : look_up_long(bits);
  }

 private:
  [[nodiscard]] unsigned look_up_long(std::uint32_t bits) const;

  std::array<std::uint16_t, 512> quick_{};
  std::array<std::uint32_t, 17> end_{};  // of the codes of each length, as 16 bits
  std::array<std::uint32_t, 17> first_symbol_{};
  Buffer symbols_;
};

/// Which coefficients of each block are not zero. Copies share the pages that neither has changed.
class CoefficientMasks {
 public:
  [[nodiscard]] std::uint64_t get(std::uint64_t block) const;
  void set(std::uint64_t block, std::uint64_t mask);

 private:
  static constexpr std::size_t kPage = 512;
  std::vector<std::shared_ptr<std::array<std::uint64_t, kPage>>> pages_;
};

using Quantisation = std::array<std::uint16_t, 64>;  // in zigzag order

struct Component {
  std::uint8_t id = 0;
  unsigned across = 1;  ///< blocks in an MCU
  unsigned down = 1;
  unsigned table = 0;
  std::uint32_t columns = 0;  ///< blocks, when it has a scan to itself
  std::uint32_t rows = 0;
  bool was_scanned = false;
  CoefficientMasks masks;
};

struct Frame {
  bool progressive = false;
  unsigned precision = 8;
  std::uint32_t mcu_columns = 0;
  std::uint32_t mcu_rows = 0;
  std::vector<Component> components;
};

class Scan {
 public:
  struct Part {
    std::size_t component = 0;
    std::shared_ptr<const HuffmanTable> dc;
    std::shared_ptr<const HuffmanTable> ac;
    Quantisation quantisation{};
    int predictor = 0;
  };

  struct Header {
    std::vector<Part> parts;
    unsigned first = 0;  ///< the band of coefficients
    unsigned last = 63;
    bool refines = false;
    unsigned shift = 0;
    std::uint32_t restart_interval = 0;
  };

  Scan(const Frame& frame, Header header);

  /// Adds data from which the stuffed zeros are gone.
  void add(Bytes data);
  /// Decodes all the whole blocks that there are. False if the data can't be this scan's.
  [[nodiscard]] bool decode(Frame& frame);
  /// Whether the data ended exactly with a restart interval, or with the scan. Prepares for the next interval.
  [[nodiscard]] bool end_interval();
  [[nodiscard]] bool is_complete() const { return mcu_ == mcu_count_; }

  /// How much worse the blocks since the last call meet the earlier blocks above them than blocks usually do.
  [[nodiscard]] float take_misfit();
  [[nodiscard]] std::uint64_t take_work();

 private:
  struct Slot {
    std::size_t part = 0;
    unsigned x = 0;
    unsigned y = 0;
  };

  /// The mean brightness along the bottom of a block.
  struct Edge {
    float level = 0;
    float slope = 0;
    std::uint32_t batch = 0;  ///< 0 if there is no block yet
  };

  using Column = std::array<int, 8>;  // the coefficients that don't vary from left to right

  [[nodiscard]] std::uint32_t peek() const;
  [[nodiscard]] std::uint32_t read_bits(unsigned count);
  [[nodiscard]] int read_signed(unsigned count);
  [[nodiscard]] int read_symbol(const HuffmanTable& table);
  [[nodiscard]] bool read_dc(const Frame& frame, const Part& part, Column& column);
  [[nodiscard]] bool read_ac(const Part& part, Column& column);
  [[nodiscard]] bool read_band(const Part& part, std::uint64_t& mask);
  [[nodiscard]] bool refine_band(const Part& part, std::uint64_t& mask);
  void compare_edges(const Frame& frame, const Slot& slot, const Column& column);
  [[nodiscard]] bool is_interval_complete() const;

  Header header_;
  std::vector<Slot> slots_;
  std::uint32_t mcu_columns_ = 0;
  std::uint64_t mcu_count_ = 0;
  std::uint64_t mcu_ = 0;
  std::uint64_t interval_start_ = 0;
  std::size_t slot_ = 0;
  std::uint32_t empty_bands_ = 0;
  Buffer data_;
  std::size_t bit_ = 0;
  std::uint64_t work_ = 0;

  std::vector<std::vector<Edge>> edges_;
  std::uint32_t batch_ = 1;
  float usual_sum_ = 0;
  float usual_count_ = 0;
  float seam_sum_ = 0;
  float seam_count_ = 0;
};

}  // namespace fatinspect::content::jpeg
