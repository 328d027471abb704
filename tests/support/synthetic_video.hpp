// MP4 files whose frames are noise in the framing of H.264.
#pragma once

#include <algorithm>
#include <random>
#include <string_view>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect::synthetic {

inline void put_be(Buffer& out, std::uint64_t value, int bytes = 4) {
  while (bytes-- > 0) out.push_back(static_cast<std::uint8_t>(value >> 8 * bytes));
}

inline Buffer words(std::initializer_list<std::uint64_t> values) {
  Buffer out;
  for (const std::uint64_t value : values) put_be(out, value);
  return out;
}

inline Buffer letters(std::string_view text) { return {text.begin(), text.end()}; }

inline Buffer joined(std::initializer_list<Buffer> parts) {
  Buffer out;
  for (const Buffer& part : parts) out.insert(out.end(), part.begin(), part.end());
  return out;
}

inline Buffer box(std::string_view type, std::initializer_list<Buffer> parts) {
  const Buffer body = joined(parts);
  return joined({words({body.size() + 8}), letters(type), body});
}

struct Recipe {
  enum class Form { index_last, index_first, fragmented };

  unsigned seed = 1;
  std::uint32_t frames = 100;  ///< 25 in a second
  std::uint32_t mean_frame_bytes = 1000;
  Form form = Form::index_last;
  std::uint32_t slices = 1;
  bool has_wide_offsets = false;
  bool has_equal_sizes = false;
  std::uint32_t padding = 0;  ///< bytes in the ftyp box
};

class VideoMaker {
 public:
  explicit VideoMaker(const Recipe& recipe) : recipe_(recipe), random_(recipe.seed) {
    for (std::uint32_t frame = 0; frame < recipe.frames; ++frame) {
      const auto varied = static_cast<std::uint32_t>(recipe.mean_frame_bytes / 2 + random_() % recipe.mean_frame_bytes);
      sizes_.push_back(recipe.has_equal_sizes ? recipe.mean_frame_bytes : varied);
    }
  }

  Buffer make() {
    const Buffer brand = box("ftyp", {letters("isom"), words({0}), Buffer(recipe_.padding, ' ')});
    if (recipe_.form == Recipe::Form::fragmented) return joined({brand, movie(0, 0), fragments()});
    const Buffer media = box("mdat", {frames(0, recipe_.frames)});
    if (recipe_.form == Recipe::Form::index_last)
      return joined({brand, media, movie(brand.size() + 8, recipe_.frames)});
    return joined({brand, movie(brand.size() + movie(0, recipe_.frames).size() + 8, recipe_.frames), media});
  }

 private:
  Buffer frames(std::uint32_t from, std::uint32_t to) {
    Buffer out;
    for (std::uint32_t frame = from; frame < to; ++frame) {
      for (std::uint32_t slice = 0, left = sizes_[frame]; slice < recipe_.slices; ++slice) {
        const std::uint32_t size = left / (recipe_.slices - slice);
        left -= size;
        const std::size_t end = out.size() + size;
        put_be(out, size - 4);
        // A P slice from the first macroblock, with a frame number of four bits.
        put_be(out, 0x419A01 | (frame % 16) << 5, 3);
        const std::size_t start = out.size();
        out.resize(end);
        fill(std::span{out}.subspan(start));
      }
    }
    return out;
  }

  void fill(std::span<std::uint8_t> bytes) {
    std::uint64_t state = random_();
    for (std::uint8_t& byte : bytes) {
      state = state * 6364136223846793005U + 1442695040888963407U;
      byte = static_cast<std::uint8_t>(state >> 56);
      if (byte == 0) byte = 1;
    }
  }

  [[nodiscard]] Buffer movie(std::uint64_t offset, std::uint32_t count) const {
    Buffer sizes;
    Buffer offsets;
    for (std::uint32_t frame = 0; frame < count; ++frame) {
      put_be(sizes, sizes_[frame]);
      put_be(offsets, offset, recipe_.has_wide_offsets ? 8 : 4);
      offset += sizes_[frame];
    }
    const Buffer settings{1, 66, 0, 30, 0xFF, 0xE1, 0, 5, 0x67, 66, 0, 30, 0xF8, 0};
    const Buffer tables = box("stbl", {box("stsd", {words({0, 1}), box("avc1", {Buffer(78), box("avcC", {settings})})}),
                                       box("stts", {words({0, 1, count, 1})}), box("stsc", {words({0, 1, 1, 1, 1})}),
                                       box("stsz", {words({0, 0, count}), sizes}),
                                       box(recipe_.has_wide_offsets ? "co64" : "stco", {words({0, count}), offsets})});
    const Buffer media = box("mdia", {box("mdhd", {words({0, 0, 0, 25, count, 0})}),
                                      box("hdlr", {words({0, 0}), letters("vide")}), box("minf", {tables})});
    const Buffer extension = count == 0 ? box("mvex", {box("trex", {words({0, 1, 1, 1, 0, 0})})}) : Buffer{};
    return box("moov",
               {box("mvhd", {Buffer(100)}), box("trak", {box("tkhd", {words({0, 0, 0, 1})}), media}), extension});
  }

  Buffer fragments() {
    constexpr std::uint32_t kFramesInAFragment = 10;
    Buffer out;
    for (std::uint32_t from = 0; from < recipe_.frames; from += kFramesInAFragment) {
      const std::uint32_t to = std::min(from + kFramesInAFragment, recipe_.frames);
      Buffer sizes;
      for (std::uint32_t frame = from; frame < to; ++frame) put_be(sizes, sizes_[frame]);
      const auto moof = [&](std::uint64_t data_offset) {
        return box("moof", {box("mfhd", {words({0, from / kFramesInAFragment + 1})}),
                            box("traf", {box("tfhd", {words({0x20000, 1})}),
                                         box("trun", {words({0x201, to - from, data_offset}), sizes})})});
      };
      out = joined({out, moof(moof(0).size() + 8), box("mdat", {frames(from, to)})});
    }
    return joined({out, box("mfra", {box("mfro", {words({0, 24})})})});
  }

  Recipe recipe_;
  std::mt19937 random_;
  std::vector<std::uint32_t> sizes_;
};

inline Buffer video(const Recipe& recipe) { return VideoMaker{recipe}.make(); }

}  // namespace fatinspect::synthetic
