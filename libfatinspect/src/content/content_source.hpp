// The bytes of a live or recovered file, for the readers of formats.
#pragma once

#include "content/source.hpp"
#include "fatinspect/entry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::content {

class ContentSource final : public Source {
 public:
  /// `on_read` is called now and then while bytes are read, and may throw to stop the work. For one thread at a time.
  ContentSource(const Image& image, const Content& content, std::function<void()> on_read = {});

  [[nodiscard]] std::uint64_t size() const override { return ends_.empty() ? 0 : ends_.back(); }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const override;

  /// Where the first piece that is not lost starts.
  [[nodiscard]] std::uint64_t first_stored() const;

 private:
  const Image& image_;
  std::vector<Content::Piece> pieces_;
  std::vector<std::uint64_t> ends_;  // of each piece, in the file
  std::function<void()> on_read_;
  mutable std::uint64_t reads_ = 0;
};

}  // namespace fatinspect::content
