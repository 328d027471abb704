// The Huffman-coded data of one scan.
#pragma once

#include "content/jpeg/coefficients.hpp"
#include "content/pictures/row_seams.hpp"

namespace fatinspect::content::jpeg {

class Scan {
 public:
  /// The last two are as for Edges.
  Scan(const Frame& frame, ScanHeader header, std::shared_ptr<const Thumbnail> thumbnail,
       std::shared_ptr<Thumbnail> canvas);

  /// Data without its stuffing.
  void add(Bytes data) { data_.insert(data_.end(), data.begin(), data.end()); }
  /// Decodes all whole blocks. False if the data is invalid.
  [[nodiscard]] bool decode(Frame& frame);
  /// At a restart marker: whether the interval is complete.
  [[nodiscard]] bool restart();
  [[nodiscard]] bool is_complete() const { return mcu_ == mcu_count_ && empty_bands_ == 0; }
  /// For a picture whose height comes after its data.
  [[nodiscard]] bool has_rows(std::uint32_t rows) const { return slot_ == 0 && mcu_ == std::uint64_t{rows} * columns_; }

  [[nodiscard]] const ScanHeader& header() const { return *header_; }
  /// Null if the scan has no rows to compare.
  [[nodiscard]] SeamOdds* odds();
  [[nodiscard]] float doubt() const { return edges_ ? edges_->doubt() : 0; }
  /// The bytes other than zeros that were left over after the last block of an interval.
  [[nodiscard]] std::size_t stray_bytes() const { return stray_bytes_; }
  [[nodiscard]] std::uint64_t blocks() const { return mcu_ * slots_.size(); }

 private:
  struct Slot {
    std::size_t part;
    unsigned x;
    unsigned y;
  };

  enum class BlockRead { whole, cut_off, invalid };

  void make_strides();
  BlockRead read_block(BitReader& bits, std::size_t part, std::size_t end, Block& block);
  bool decode_blocks(std::size_t end);
  bool decode_bands(Frame& frame, std::size_t end);
  bool decode_samples(std::size_t end);
  bool read_band(BitReader& bits, std::uint64_t& mask);
  bool refine_band(BitReader& bits, std::uint64_t& mask);
  void add_sample(int difference);
  bool drop_padding();
  void start_interval();

  std::shared_ptr<const ScanHeader> header_;
  std::vector<Slot> slots_;
  std::uint32_t columns_;
  std::uint64_t mcu_count_;
  std::uint64_t mcu_ = 0;
  std::uint64_t interval_end_ = 0;
  std::size_t slot_ = 0;
  std::array<int, 4> predictions_{};
  std::uint32_t empty_bands_ = 0;
  Buffer data_;
  std::size_t bit_ = 0;
  std::size_t stray_bytes_ = 0;
  std::array<std::shared_ptr<const StrideTable>, 4> strides_;  // for each part, of a large sequential picture
  std::array<int, 4> greatest_levels_{};
  std::optional<Edges> edges_;
  std::optional<SeamOdds> odds_;
  // Of lossless coding.
  std::optional<RowSeams> rows_;
  std::vector<std::uint16_t> samples_;  // of this row up to sample_, then of the row above
  std::size_t sample_ = 0;
  bool has_row_above_ = false;
};

}  // namespace fatinspect::content::jpeg
