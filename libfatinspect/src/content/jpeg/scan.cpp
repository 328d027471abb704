#include "content/jpeg/scan.hpp"

#include <bit>
#include <cstdlib>

namespace fatinspect::content::jpeg {
namespace {

/// A fault this close to the end of the data may come from bits that are yet to arrive.
constexpr std::size_t kLongestCode = 16;

constexpr std::uint64_t band_bits(unsigned first, unsigned last) {
  return first > last ? 0 : ~std::uint64_t{0} >> (63 - last) & ~std::uint64_t{0} << first;
}

void drop_many(BitReader& bits, unsigned count) {
  bits.refill();
  bits.drop(count / 2);
  bits.refill();
  bits.drop(count - count / 2);
}

int predict(unsigned predictor, int left, int above, int corner) {
  switch (predictor) {
    case 2: return above;
    case 3: return corner;
    case 4: return left + above - corner;
    case 5: return left + ((above - corner) >> 1);
    case 6: return above + ((left - corner) >> 1);
    case 7: return (left + above) / 2;
    default: return left;
  }
}

}  // namespace

Scan::Scan(const Frame& frame, ScanHeader header, std::shared_ptr<const Thumbnail> thumbnail,
           std::shared_ptr<Thumbnail> canvas)
    : header_(std::make_shared<const ScanHeader>(std::move(header))),
      columns_(header_->columns(frame)),
      mcu_count_(std::uint64_t{columns_} * header_->rows(frame)) {
  for (std::size_t index = 0; index < header_->parts.size(); ++index) {
    const ScanHeader::Part& part = header_->parts[index];
    for (unsigned block = 0; block < part.across * part.down; ++block)
      slots_.push_back({index, block % part.across, block / part.across});
  }
  if (frame.coding == Coding::lossless) {
    const std::size_t samples = slots_.size() * columns_;
    if (slots_.size() == header_->parts.size() && RowSeams::suits(samples)) {
      samples_.resize(samples);
      rows_.emplace(samples, 2);
    }
  } else if (header_->first == 0 && !header_->refines) {
    edges_.emplace(frame, *header_, std::move(thumbnail), std::move(canvas));
    odds_.emplace(columns_, SeamOdds::Use::proving);
    for (std::size_t part = 0; part < header_->parts.size(); ++part) {
      // A block can't be brighter than white. Some encoders overshoot a little.
      const int step = std::max<int>(header_->parts[part].quantisation[0], 1);
      greatest_levels_[part] = ((5 << frame.precision) >> header_->shift) / step + 2;
    }
  }
  start_interval();
}

void Scan::make_strides() {
  const std::vector<ScanHeader::Part>& parts = header_->parts;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const bool is_shared = part != 0 && parts[part].ac == parts[part - 1].ac;
    strides_[part] = is_shared ? strides_[part - 1] : std::make_shared<const StrideTable>(parts[part].ac);
  }
}

SeamOdds* Scan::odds() {
  if (rows_) return &rows_->odds();
  return odds_ ? &*odds_ : nullptr;
}

void Scan::start_interval() {
  const std::uint32_t interval = header_->restart_interval;
  interval_end_ = interval == 0 ? mcu_count_ : std::min(mcu_count_, mcu_ + interval);
  predictions_ = {};
  has_row_above_ = false;
}

bool Scan::restart() {
  if (mcu_ != interval_end_ || empty_bands_ != 0) return false;
  start_interval();
  return true;
}

bool Scan::decode(Frame& frame) {
  const std::size_t size = data_.size();
  data_.resize(size + BitReader::kOverrun);
  bool is_valid = true;
  if (frame.coding == Coding::lossless) {
    is_valid = decode_samples(size * 8);
  } else if (edges_) {
    is_valid = decode_blocks(size * 8);
  } else {
    is_valid = decode_bands(frame, size * 8);
  }
  data_.resize(size);
  data_.erase(data_.begin(), data_.begin() + static_cast<std::ptrdiff_t>(bit_ / 8));
  bit_ %= 8;
  return is_valid && (mcu_ != interval_end_ || drop_padding());
}

bool Scan::drop_padding() {
  // Cameras leave a few bytes of their buffer, or any number of zeros. More is data that the picture has no room for.
  constexpr std::size_t kMostStrayBytes = 48;
  for (const std::uint8_t byte : Bytes{data_}.subspan(bit_ == 0 ? 0 : 1)) stray_bytes_ += byte == 0 ? 0 : 1;
  data_.clear();
  bit_ = 0;
  return stray_bytes_ <= kMostStrayBytes;
}

inline Scan::BlockRead Scan::read_block(BitReader& bits, std::size_t part, std::size_t end, Block& block) {
  const ScanHeader::Part& tables = header_->parts[part];
  bits.refill();
  const Code& code = tables.dc->look_up(bits.peek());
  const int level = predictions_[part] + code.value(bits.peek());
  bits.drop(code.with_value);
  bool is_valid = code.length != 0 && code.zeros == 0;
  if (is_valid && strides_[part]) {
    is_valid = strides_[part]->read(bits, block);
  } else if (is_valid && header_->last != 0) {
    is_valid = read_coefficients(bits, *tables.ac, block);
  }
  if (bits.bit() + (is_valid ? 0 : kLongestCode) > end) return BlockRead::cut_off;
  if (!is_valid || std::abs(level) > greatest_levels_[part]) return BlockRead::invalid;
  bit_ = bits.bit();
  predictions_[part] = level;
  block[0] = static_cast<float>(level);
  return BlockRead::whole;
}

bool Scan::decode_blocks(std::size_t end) {
  // The blocks that have been read, and not those that a header promises, pay for the tables.
  if (!strides_[0] && header_->last != 0 && blocks() >= StrideTable::kWorthwhileBlocks) make_strides();
  // Decoding and comparing take turns in batches: a block that has only just been written is slow to read back.
  constexpr std::size_t kBatch = 24;
  BitReader bits{data_.data(), bit_};
  BlockRead last = BlockRead::whole;
  while (mcu_ != interval_end_ && last == BlockRead::whole) {
    const std::size_t wanted = std::min<std::uint64_t>(kBatch, (interval_end_ - mcu_) * slots_.size() - slot_);
    std::array<Block, kBatch> batch{};
    std::size_t count = 0;
    for (std::size_t slot = slot_; count < wanted; ++count) {
      last = read_block(bits, slots_[slot].part, end, batch[count]);
      if (last != BlockRead::whole) break;
      if (++slot == slots_.size()) slot = 0;
    }
    for (Block& block : std::span{batch}.first(count)) {
      const Slot& slot = slots_[slot_];
      edges_->add_block(slot.part, slot.x, slot.y, block);
      if (++slot_ != slots_.size()) continue;
      slot_ = 0;
      ++mcu_;
      edges_->end_mcu(*odds_);
    }
  }
  return last != BlockRead::invalid;
}

bool Scan::decode_bands(Frame& frame, std::size_t end) {
  if (header_->first == 0) {
    // One more bit of each block's level.
    const std::uint64_t count = std::min<std::uint64_t>((end - bit_) / slots_.size(), interval_end_ - mcu_);
    mcu_ += count;
    bit_ += count * slots_.size();
    return true;
  }
  CoefficientMasks& masks = frame.components[header_->parts[0].component].masks;
  BitReader bits{data_.data(), bit_};
  for (; mcu_ != interval_end_; ++mcu_) {
    const std::uint32_t empty_bands = empty_bands_;
    std::uint64_t mask = masks.get(mcu_);
    const bool is_valid = header_->refines ? refine_band(bits, mask) : read_band(bits, mask);
    if (bits.bit() + (is_valid ? 0 : kLongestCode) > end) {
      empty_bands_ = empty_bands;
      return true;
    }
    if (!is_valid) return false;
    bit_ = bits.bit();
    masks.set(mcu_, mask);
  }
  return true;
}

bool Scan::read_band(BitReader& bits, std::uint64_t& mask) {
  const ScanHeader& header = *header_;
  for (unsigned place = header.first; empty_bands_ == 0 && place <= header.last; ++place) {
    bits.refill();
    const Code& code = header.parts[0].ac->look_up(bits.peek());
    if (code.length == 0) return false;
    bits.drop(code.with_value);
    if (code.ends_block()) {
      empty_bands_ = (1U << code.zeros) + bits.read(code.zeros);
      break;
    }
    place += code.zeros;
    if (place > header.last) return false;
    if (code.size != 0) mask |= std::uint64_t{1} << place;
  }
  if (empty_bands_ != 0) --empty_bands_;
  return true;
}

bool Scan::refine_band(BitReader& bits, std::uint64_t& mask) {
  const ScanHeader& header = *header_;
  unsigned place = header.first;
  while (empty_bands_ == 0 && place <= header.last) {
    bits.refill();
    const Code& code = header.parts[0].ac->look_up(bits.peek());
    if (code.length == 0 || code.size > 1) return false;
    bits.drop(code.with_value);
    if (code.ends_block()) {
      empty_bands_ = (1U << code.zeros) + bits.read(code.zeros);
      break;
    }
    // The run counts only zeros. Each coefficient that is already there takes a bit on the way.
    std::uint64_t zeros = ~mask & band_bits(place, header.last);
    for (unsigned count = 0; count < code.zeros; ++count) zeros &= zeros - 1;
    if (zeros == 0) return false;
    const auto target = static_cast<unsigned>(std::countr_zero(zeros));
    drop_many(bits, target - place - code.zeros);
    if (code.size != 0) mask |= std::uint64_t{1} << target;
    place = target + 1;
  }
  if (empty_bands_ != 0) {
    drop_many(bits, static_cast<unsigned>(std::popcount(mask & band_bits(place, header.last))));
    --empty_bands_;
  }
  return true;
}

bool Scan::decode_samples(std::size_t end) {
  // The symbol 16 stands for this, and has no value after it.
  constexpr int kGreatestDifference = 32768;
  BitReader bits{data_.data(), bit_};
  while (mcu_ != interval_end_) {
    bits.refill();
    const Code& code = header_->parts[slots_[slot_].part].dc->look_up(bits.peek());
    if (code.length == 0 || code.zeros * 16 + code.size > 16) return bits.bit() + kLongestCode > end;
    const int difference = code.zeros == 0 ? code.value(bits.peek()) : kGreatestDifference;
    bits.drop(code.with_value);
    if (bits.bit() > end) return true;
    bit_ = bits.bit();
    if (rows_) add_sample(difference);
    if (++slot_ == slots_.size()) {
      slot_ = 0;
      ++mcu_;
    }
  }
  return true;
}

void Scan::add_sample(int difference) {
  // Starting from the middle of 16 bits, whatever the precision, shifts all samples alike.
  constexpr int kMiddle = 32768;
  const int above = samples_[sample_];
  int& corner = predictions_[slot_];
  int prediction = has_row_above_ ? above : kMiddle;
  if (sample_ >= slots_.size())
    prediction = predict(has_row_above_ ? header_->predictor : 1, samples_[sample_ - slots_.size()], above, corner);
  corner = above;
  samples_[sample_] = static_cast<std::uint16_t>(prediction + difference);
  rows_->add(samples_[sample_]);
  if (++sample_ == samples_.size()) {
    sample_ = 0;
    has_row_above_ = true;
  }
}

}  // namespace fatinspect::content::jpeg
