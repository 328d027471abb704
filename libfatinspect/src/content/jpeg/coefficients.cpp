#include "content/jpeg/coefficients.hpp"

namespace fatinspect::content::jpeg {

StrideTable::StrideTable(std::shared_ptr<const HuffmanTable> codes) : codes_(std::move(codes)) {
  for (std::uint64_t index = 0; index < strides_.size(); ++index) strides_[index] = stride_for(index << (64 - kBits));
}

StrideTable::Stride StrideTable::stride_for(std::uint64_t bits) const {
  Stride best;
  Stride whole{.reach = 0};  // the coefficients before the code in hand
  for (std::size_t count = 0;; ++count) {
    const Code& code = codes_->look_up(bits);
    const bool is_valid = code.length != 0 && (!code.ends_block() || code.zeros == 0);
    if (!is_valid || whole.bits + code.length > kBits) return best;
    best = whole;
    best.bits = static_cast<std::uint8_t>(whole.bits + code.with_value);
    best.ends_block = code.ends_block();
    if (best.ends_block) return best;
    best.reach = static_cast<std::uint8_t>(whole.reach + code.zeros + 1);
    best.mask = static_cast<std::uint16_t>(code.mask);
    if (count == whole.values.size() || best.bits >= kBits) return best;
    whole.bits = best.bits;
    whole.reach = best.reach;
    for (std::size_t later = count; later < whole.values.size(); ++later) {
      whole.values[later] = static_cast<float>(code.value(bits));
      whole.steps[later] = whole.reach;
    }
    bits <<= code.with_value;
  }
}

}  // namespace fatinspect::content::jpeg
