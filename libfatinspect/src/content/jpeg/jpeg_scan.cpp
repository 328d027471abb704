#include "content/jpeg/jpeg_scan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/bytes.hpp"

namespace fatinspect::content::jpeg {
namespace {

// More than any block can read, so that the decoder needs no test for the end inside one.
constexpr std::size_t kPadding = 512;

/// The places in zigzag order of the coefficients with no horizontal frequency.
constexpr std::array<unsigned, 8> kColumnPlaces{0, 2, 3, 9, 10, 20, 21, 35};

constexpr auto kColumnIndex = [] {
  std::array<std::uint8_t, 64> index{};
  for (std::size_t frequency = 0; frequency < kColumnPlaces.size(); ++frequency)
    index[kColumnPlaces[frequency]] = static_cast<std::uint8_t>(frequency);
  return index;
}();

// What each of them adds to the mean of a block's first and second row. The last two rows mirror these.
constexpr std::array<float, 8> kFirstRow{0.125F, 0.17338F, 0.16332F, 0.14698F, 0.125F, 0.09821F, 0.06765F, 0.03449F};
constexpr std::array<float, 8> kSecondRow{0.125F,  0.14698F,  0.06765F,  -0.03449F,
                                          -0.125F, -0.17338F, -0.16332F, -0.09821F};

constexpr std::uint64_t band_bits(unsigned first, unsigned last) {
  return first > last ? 0 : ~std::uint64_t{0} >> (63 - last) & ~std::uint64_t{0} << first;
}

}  // namespace

std::shared_ptr<const HuffmanTable> HuffmanTable::make(Bytes counts, Bytes symbols) {
  auto table = std::make_shared<HuffmanTable>();
  table->symbols_.assign(symbols.begin(), symbols.end());
  std::uint32_t code = 0;
  std::uint32_t index = 0;
  for (unsigned length = 1; length <= 16; ++length) {
    const std::uint32_t step = 1U << (16 - length);
    if (code + counts[length - 1] * step > 0x10000) return nullptr;
    table->first_symbol_[length] = index;
    for (unsigned count = 0; count < counts[length - 1]; ++count, code += step, ++index) {
      std::fill_n(table->quick_.begin() + (code >> 7), step >> 7,
                  static_cast<std::uint16_t>(length << 8 | symbols[index]));
    }
    table->end_[length] = code;
  }
  return table;
}

unsigned HuffmanTable::look_up_long(std::uint32_t bits) const {
  for (unsigned length = 10; length <= 16; ++length) {
    if (bits < end_[length])
      return length << 8 | symbols_[first_symbol_[length] + ((bits - end_[length - 1]) >> (16 - length))];
  }
  return 0;
}

std::uint64_t CoefficientMasks::get(std::uint64_t block) const {
  return block / kPage < pages_.size() && pages_[block / kPage] ? (*pages_[block / kPage])[block % kPage] : 0;
}

void CoefficientMasks::set(std::uint64_t block, std::uint64_t mask) {
  if (get(block) == mask) return;
  pages_.resize(std::max<std::size_t>(pages_.size(), block / kPage + 1));
  auto& page = pages_[block / kPage];
  if (page.use_count() != 1)
    page = std::make_shared<std::array<std::uint64_t, kPage>>(page ? *page : std::array<std::uint64_t, kPage>{});
  (*page)[block % kPage] = mask;
}

Scan::Scan(const Frame& frame, Header header) : header_(std::move(header)), edges_(header_.parts.size()) {
  const bool alone = header_.parts.size() == 1;
  const Component& first = frame.components[header_.parts[0].component];
  mcu_columns_ = alone ? first.columns : frame.mcu_columns;
  mcu_count_ = std::uint64_t{mcu_columns_} * (alone ? first.rows : frame.mcu_rows);
  for (std::size_t part = 0; part < header_.parts.size(); ++part) {
    const Component& component = frame.components[header_.parts[part].component];
    const unsigned across = alone ? 1 : component.across;
    for (unsigned block = 0; block < (alone ? 1 : across * component.down); ++block)
      slots_.push_back({part, block % across, block / across});
    if (header_.first == 0 && !header_.refines) edges_[part].resize(std::size_t{mcu_columns_} * across);
  }
}

void Scan::add(Bytes data) { data_.insert(data_.end(), data.begin(), data.end()); }

std::uint32_t Scan::peek() const {
  const std::uint8_t* at = &data_[bit_ / 8];
  return (std::uint32_t{at[0]} << 16 | std::uint32_t{at[1]} << 8 | at[2]) >> (8 - bit_ % 8) & 0xFFFF;
}

std::uint32_t Scan::read_bits(unsigned count) {
  const std::uint32_t bits = peek() >> (16 - count);
  bit_ += count;
  return bits;
}

int Scan::read_signed(unsigned count) {
  const auto bits = static_cast<int>(read_bits(count));
  return count != 0 && bits < 1 << (count - 1) ? bits - (1 << count) + 1 : bits;
}

int Scan::read_symbol(const HuffmanTable& table) {
  const unsigned found = table.look_up(peek());
  bit_ += found == 0 ? 16 : found >> 8;
  return found == 0 ? -1 : static_cast<int>(found & 0xFF);
}

bool Scan::read_dc(const Frame& frame, const Part& part, Column& column) {
  const int size = read_symbol(*part.dc);
  if (size < 0 || size > static_cast<int>(frame.precision) + 3) return false;
  column[0] = part.predictor + read_signed(static_cast<unsigned>(size));
  // A block can't be brighter than white. Some encoders overshoot a little.
  const std::int64_t step = std::int64_t{std::max<std::uint16_t>(part.quantisation[0], 1)} << header_.shift;
  return std::abs(column[0]) * step <= (std::int64_t{5} << frame.precision) + 2 * step;
}

bool Scan::read_ac(const Part& part, Column& column) {
  for (unsigned place = 1; place < 64; ++place) {
    const int symbol = read_symbol(*part.ac);
    if (symbol <= 0) return symbol == 0;
    const unsigned size = static_cast<unsigned>(symbol) & 15;
    place += static_cast<unsigned>(symbol) >> 4;
    if (place > 63 || (size == 0 && symbol != 0xF0)) return false;
    if (kColumnIndex[place] != 0) {
      column[kColumnIndex[place]] = read_signed(size);
    } else {
      bit_ += size;
    }
  }
  return true;
}

bool Scan::read_band(const Part& part, std::uint64_t& mask) {
  for (unsigned place = header_.first; empty_bands_ == 0 && place <= header_.last; ++place) {
    const int symbol = read_symbol(*part.ac);
    if (symbol < 0) return false;
    const unsigned zeros = static_cast<unsigned>(symbol) >> 4;
    const unsigned size = static_cast<unsigned>(symbol) & 15;
    if (size == 0 && zeros != 15) {
      empty_bands_ = (1U << zeros) + read_bits(zeros);
    } else if ((place += zeros) > header_.last) {
      return false;
    } else if (size != 0) {
      mask |= std::uint64_t{1} << place;
      bit_ += size;
    }
  }
  empty_bands_ -= empty_bands_ != 0 ? 1 : 0;
  return true;
}

bool Scan::refine_band(const Part& part, std::uint64_t& mask) {
  unsigned place = header_.first;
  for (; empty_bands_ == 0 && place <= header_.last; ++place) {
    const int symbol = read_symbol(*part.ac);
    if (symbol < 0 || (symbol & 15) > 1) return false;
    unsigned zeros = static_cast<unsigned>(symbol) >> 4;
    const bool adds = (symbol & 15) == 1;
    if (!adds && zeros != 15) {
      empty_bands_ = (1U << zeros) + read_bits(zeros);
      break;
    }
    bit_ += adds ? 1 : 0;
    // Each coefficient that is already there takes a bit on the way.
    for (; place <= header_.last && ((mask >> place & 1) != 0 || zeros-- != 0); ++place) bit_ += mask >> place & 1;
    if (place > header_.last) return false;
    if (adds) mask |= std::uint64_t{1} << place;
  }
  if (empty_bands_ != 0) {
    bit_ += static_cast<std::size_t>(std::popcount(mask & band_bits(place, header_.last)));
    --empty_bands_;
  }
  return true;
}

bool Scan::is_interval_complete() const {
  return is_complete() || (header_.restart_interval != 0 && mcu_ - interval_start_ == header_.restart_interval);
}

bool Scan::decode(Frame& frame) {
  const std::size_t size = data_.size();
  data_.resize(size + kPadding);
  bool valid = true;
  while (valid && !is_interval_complete()) {
    const Slot& slot = slots_[slot_];
    Part& part = header_.parts[slot.part];
    CoefficientMasks& masks = frame.components[part.component].masks;
    const auto before = std::pair{bit_, empty_bands_};
    Column column{};
    std::uint64_t mask = header_.first == 0 ? 0 : masks.get(mcu_);
    if (header_.first != 0) {
      valid = header_.refines ? refine_band(part, mask) : read_band(part, mask);
    } else if (header_.refines) {
      ++bit_;
    } else {
      valid = read_dc(frame, part, column) && (frame.progressive || read_ac(part, column));
    }
    if (bit_ > size * 8) {
      // The block goes on in data that is yet to come.
      std::tie(bit_, empty_bands_) = before;
      valid = true;
      break;
    }
    if (header_.first != 0) masks.set(mcu_, mask);
    part.predictor = column[0];
    if (valid && !edges_[slot.part].empty()) compare_edges(frame, slot, column);
    ++work_;
    if (++slot_ == slots_.size()) {
      slot_ = 0;
      ++mcu_;
    }
  }
  data_.resize(size);
  data_.erase(data_.begin(), data_.begin() + static_cast<std::ptrdiff_t>(bit_ / 8));
  bit_ %= 8;
  // Some cameras pad with zeros before a marker; anything else is more data than the picture has room for.
  constexpr std::size_t kMostPadding = 64;
  const Bytes spare = Bytes{data_}.subspan(std::min<std::size_t>(data_.size(), bit_ == 0 ? 0 : 1));
  return valid && (!is_interval_complete() || (spare.size() <= kMostPadding && is_zero(spare)));
}

bool Scan::end_interval() {
  if (!is_interval_complete() || empty_bands_ != 0) return false;
  data_.clear();
  bit_ = 0;
  interval_start_ = mcu_;
  for (Part& part : header_.parts) part.predictor = 0;
  return true;
}

void Scan::compare_edges(const Frame& frame, const Slot& slot, const Column& column) {
  const Part& part = header_.parts[slot.part];
  const float unit = static_cast<float>(1U << header_.shift) / (frame.precision == 8 ? 1.0F : 16.0F);
  std::array<float, 4> rows{};  // the first two and the last two
  for (std::size_t frequency = 0; frequency < column.size(); ++frequency) {
    const float value =
        static_cast<float>(column[frequency]) * static_cast<float>(part.quantisation[kColumnPlaces[frequency]]) * unit;
    const float mirrored = frequency % 2 == 0 ? value : -value;
    rows = {rows[0] + value * kFirstRow[frequency], rows[1] + value * kSecondRow[frequency],
            rows[2] + mirrored * kSecondRow[frequency], rows[3] + mirrored * kFirstRow[frequency]};
  }
  std::vector<Edge>& edges = edges_[slot.part];
  Edge& above = edges[mcu_ % mcu_columns_ * (edges.size() / mcu_columns_) + slot.x];
  if (above.batch != 0) {
    // A step across the border, measured against the slopes on both sides of it and the rounding of the coefficients.
    const float slope = rows[1] - rows[0];
    const float step = std::abs(rows[0] - above.level - (slope + above.slope) / 2);
    const float rounding = 0.5F + static_cast<float>(part.quantisation[0]) * unit / 8;
    const float score = std::log2(1 + step / (std::abs(slope) + std::abs(above.slope) + rounding));
    const bool straddles = above.batch != batch_;
    (straddles ? seam_sum_ : usual_sum_) += score;
    (straddles ? seam_count_ : usual_count_) += 1;
  }
  above = {rows[3], rows[3] - rows[2], batch_};
}

float Scan::take_misfit() {
  // Both means are pulled toward what is ordinary, as far as they rest on few blocks.
  constexpr float kOrdinary = 0.7F;
  constexpr float kPull = 16;
  constexpr float kMemory = 2000;
  const float usual = (usual_sum_ + kOrdinary * kPull) / (usual_count_ + kPull);
  const float misfit = (seam_sum_ - usual * seam_count_) / (seam_count_ + kPull);
  usual_sum_ += std::exchange(seam_sum_, 0.0F);
  usual_count_ += std::exchange(seam_count_, 0.0F);
  if (usual_count_ > kMemory) usual_sum_ *= kMemory / std::exchange(usual_count_, kMemory);
  ++batch_;
  return misfit;
}

std::uint64_t Scan::take_work() { return std::exchange(work_, 0); }

}  // namespace fatinspect::content::jpeg
