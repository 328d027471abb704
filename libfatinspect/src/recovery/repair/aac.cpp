#include "recovery/repair/aac.hpp"

#include "recovery/repair/aac_tables.hpp"
#include "recovery/repair/bits.hpp"

namespace fatinspect::repair {
namespace aac {
namespace {

enum Element : unsigned { kSingle, kPair, kCoupling, kLowFrequency, kData, kProgram, kFill, kEnd };
enum Book : std::uint8_t { kSilent = 0, kFirstOfPairs = 5, kEscaping = 11, kReserved = 12, kNoise = 13 };
constexpr std::uint32_t kLowComplexity = 2;
constexpr unsigned kShortWindows = 8;
constexpr std::size_t kMostBands = 64;

struct Windows {
  bool are_short = false;
  std::uint32_t bands = 0;
  std::uint32_t groups = 1;
  std::array<std::uint8_t, kShortWindows> in_group{1};
};

using BookChoices = std::array<std::array<std::uint8_t, kMostBands>, kShortWindows>;

/// The rank of the next code in its book.
std::size_t read_code(Bits& bits, const Codebook& book) {
  std::size_t shorter_codes = 0;
  std::size_t rest = 0;
  for (const std::uint8_t count : book.codes_of_length) {
    rest = rest << 1 | (bits.flag() ? 1U : 0U);
    if (rest < count) break;
    rest -= count;
    shorter_codes += count;
  }
  return shorter_codes + rest;
}

Windows read_windows(Bits& bits, const Bands& bands) {
  constexpr std::uint32_t kEightShort = 2;
  Windows windows;
  bits.require(!bits.flag());  // reserved
  windows.are_short = bits.take(2) == kEightShort;
  bits.skip(1);  // shape
  windows.bands = bits.take(windows.are_short ? 4 : 6);
  bits.require(windows.bands <= (windows.are_short ? bands.short_window : bands.long_window).size());
  if (!windows.are_short) {
    bits.require(!bits.flag());  // prediction belongs to other profiles
    return windows;
  }
  for (unsigned window = 1; window < kShortWindows; ++window) {
    if (!bits.flag()) ++windows.groups;
    ++windows.in_group[windows.groups - 1];
  }
  return windows;
}

BookChoices read_sections(Bits& bits, const Windows& windows) {
  const unsigned length_bits = windows.are_short ? 3 : 5;
  const std::uint32_t more_follows = (1U << length_bits) - 1;
  BookChoices books{};
  for (std::uint32_t group = 0; group < windows.groups; ++group) {
    for (std::uint32_t band = 0; band < windows.bands && bits.is_good();) {
      const auto book = static_cast<std::uint8_t>(bits.take(4));
      std::uint32_t end = band;
      for (std::uint32_t step = more_follows; step == more_follows; end += step) step = bits.take(length_bits);
      bits.require(book != kReserved && end > band && end <= windows.bands);
      for (; band < end && bits.is_good(); ++band) books[group][band] = book;
    }
  }
  return books;
}

void skip_scale_factors(Bits& bits, const Windows& windows, const BookChoices& books) {
  constexpr unsigned kFirstNoiseBits = 9;
  bool has_noise = false;
  for (std::uint32_t group = 0; group < windows.groups; ++group) {
    for (std::uint32_t band = 0; band < windows.bands; ++band) {
      if (books[group][band] == kNoise && !has_noise) {
        has_noise = true;
        bits.skip(kFirstNoiseBits);
      } else if (books[group][band] != kSilent) {
        read_code(bits, kScaleFactors);
      }
    }
  }
}

void skip_noise_shaping(Bits& bits, bool is_short) {
  for (unsigned window = 0; window < (is_short ? kShortWindows : 1); ++window) {
    std::uint32_t filters = bits.take(is_short ? 1 : 2);
    const std::uint32_t resolution = filters > 0 ? 3 + bits.take(1) : 0;
    for (; filters > 0; --filters) {
      bits.skip(is_short ? 4 : 6);  // length
      const std::uint32_t order = bits.take(is_short ? 3 : 5);
      if (order == 0) continue;
      bits.skip(1);  // direction
      bits.skip(order * (resolution - bits.take(1)));
    }
  }
}

void skip_values(Bits& bits, std::uint8_t number, unsigned values) {
  constexpr unsigned kEscapeWeight = 3;
  constexpr unsigned kLongestEscapePrefix = 8;
  const Codebook& book = kSpectrum[number - 1U];
  for (unsigned codes = values / (number < kFirstOfPairs ? 4 : 2); codes > 0 && bits.is_good(); --codes) {
    const std::size_t rank = read_code(bits, book);
    if (book.signs.empty()) continue;
    const auto digit = static_cast<unsigned>(book.signs[rank] - '0');
    unsigned escapes = number == kEscaping ? digit / kEscapeWeight : 0;
    bits.skip(digit - kEscapeWeight * escapes);
    for (; escapes > 0; --escapes) {
      unsigned prefix = 0;
      while (bits.flag()) ++prefix;
      bits.require(prefix <= kLongestEscapePrefix);
      bits.skip(prefix + 4);
    }
  }
}

void skip_channel(Bits& bits, const Bands& bands, const std::optional<Windows>& common) {
  bits.skip(8);  // gain
  const Windows windows = common ? *common : read_windows(bits, bands);
  const BookChoices books = read_sections(bits, windows);
  if (!bits.is_good()) return;
  skip_scale_factors(bits, windows, books);
  if (bits.flag()) {  // pulses
    bits.require(!windows.are_short);
    bits.skip(6 + 9 * (bits.take(2) + 1));
  }
  if (bits.flag()) skip_noise_shaping(bits, windows.are_short);
  bits.require(!bits.flag());  // gain control belongs to another profile
  const auto ends = windows.are_short ? bands.short_window : bands.long_window;
  for (std::uint32_t group = 0; group < windows.groups; ++group) {
    unsigned start = 0;
    for (std::uint32_t band = 0; band < windows.bands; start = ends[band++]) {
      const std::uint8_t book = books[group][band];
      if (book != kSilent && book <= kEscaping) skip_values(bits, book, (ends[band] - start) * windows.in_group[group]);
    }
  }
}

void skip_pair(Bits& bits, const Bands& bands) {
  enum : std::uint32_t { kMaskForEachBand = 1, kReservedMask = 3 };
  std::optional<Windows> common;
  if (bits.flag()) {
    common = read_windows(bits, bands);
    const std::uint32_t mask = bits.take(2);
    bits.require(mask != kReservedMask);
    if (mask == kMaskForEachBand) bits.skip(common->groups * common->bands);
  }
  skip_channel(bits, bands, common);
  skip_channel(bits, bands, common);
}

/// Returns the number of channels in the element.
unsigned skip_element(Bits& bits, unsigned element, const Bands& bands, bool is_first) {
  const std::uint32_t tag = bits.take(4);
  if (element == kFill) {
    bits.skip(8 * (tag == 15 ? 14 + bits.take(8) : tag));
    return 0;
  }
  if (element == kData) {
    const bool is_aligned = bits.flag();
    std::uint32_t count = bits.take(8);
    if (count == 255) count += bits.take(8);
    bits.skip((is_aligned ? bits.bits_to_boundary() : 0) + 8 * count);
    return 0;
  }
  bits.require(element != kCoupling && element != kProgram && (!is_first || (tag == 0 && element != kLowFrequency)));
  if (!bits.is_good()) return 0;
  if (element == kPair) {
    skip_pair(bits, bands);
    return 2;
  }
  skip_channel(bits, bands, {});
  return 1;
}

}  // namespace
}  // namespace aac

std::optional<AacFormat> read_aac_format(Bytes specific_config) {
  enum : std::uint32_t { kHighEfficiency = 5, kHighEfficiency2 = 29 };
  constexpr std::uint32_t kSevenAndOne = 7;
  Bits bits{specific_config, Bits::Escaping::none};
  std::uint32_t profile = bits.take(5);
  const std::uint32_t rate = bits.take(4);
  const std::uint32_t layout = bits.take(4);
  if (profile == kHighEfficiency || profile == kHighEfficiency2) {
    bits.skip(4);  // the rate of the output
    profile = bits.take(5);
  }
  const bool has_short_frames = bits.flag();
  if (!bits.is_good() || profile != aac::kLowComplexity || has_short_frames) return {};
  if (rate >= kAacRates.size() || aac::kBands[rate].long_window.empty()) return {};
  if (layout == 0 || layout > kSevenAndOne) return {};
  return AacFormat{static_cast<std::uint8_t>(rate), static_cast<std::uint8_t>(layout == kSevenAndOne ? 8 : layout)};
}

Buffer make_specific_config(AacFormat format) {
  const unsigned config = aac::kLowComplexity << 11 | unsigned{format.rate_index} << 7 | unsigned{format.channels} << 3;
  return {static_cast<std::uint8_t>(config >> 8), static_cast<std::uint8_t>(config)};
}

AacReading measure_aac_frame(AacFormat format, Bytes bytes) {
  Bits bits{bytes.first(std::min(bytes.size(), kLargestAacFrame)), Bits::Escaping::none};
  unsigned channels = 0;
  for (unsigned element = bits.take(3); element != aac::kEnd && bits.is_good(); element = bits.take(3)) {
    channels += aac::skip_element(bits, element, aac::kBands[format.rate_index], channels == 0);
    bits.require(channels <= format.channels);
  }
  return {bits.is_good() && channels == format.channels, static_cast<std::uint32_t>(bits.bytes_taken())};
}

}  // namespace fatinspect::repair
