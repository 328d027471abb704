// The bytes of one file, wherever they lie.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::content {

/// A stretch of bytes in a file. An Extent is one in the image.
struct Span {
  std::uint64_t from = 0;
  std::uint64_t to = 0;

  bool operator==(const Span&) const = default;
};

class Source {
 public:
  virtual ~Source() = default;

  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// Cut off where the source ends. The bytes lie in the source's own memory or in `scratch`.
  [[nodiscard]] virtual Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const = 0;
};

class MemorySource final : public Source {
 public:
  explicit MemorySource(Bytes bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint64_t size() const override { return bytes_.size(); }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& /*scratch*/) const override {
    if (position >= bytes_.size()) return {};
    return bytes_.subspan(position, std::min<std::uint64_t>(length, bytes_.size() - position));
  }

 private:
  Bytes bytes_;
};

}  // namespace fatinspect::content
