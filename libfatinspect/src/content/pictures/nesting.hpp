// For validators that hand stretches of their file to others.
#pragma once

#include "content/validator.hpp"

namespace fatinspect::content {

/// The smallest cluster. Judging only at its multiples keeps results independent of how the input is cut.
inline constexpr std::uint64_t kJudgedBytes = 512;

[[nodiscard]] constexpr std::uint64_t to_next_multiple(std::uint64_t position, std::uint64_t unit) {
  return unit - position % unit;
}

/// The start of a file. A validator's source may hold more than it has taken, which must not change its results.
class FileUpTo final : public Source {
 public:
  FileUpTo(const Source& file, std::uint64_t end) : file_(file), end_(end) {}

  [[nodiscard]] std::uint64_t size() const override { return end_; }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const override {
    if (position >= end_) return {};
    return file_.view(position, std::min(length, end_ - position), scratch);
  }

 private:
  const Source& file_;
  std::uint64_t end_;
};

template <typename Derived>
class Nesting : public Copyable<Derived> {
 protected:
  using Copyable<Derived>::Copyable;

  /// Feeds `inner` with bytes of one cluster, and takes over its effort and its seams as they rise.
  void feed_inner(Validator& inner, Bytes bytes) {
    const std::uint64_t cluster = inner.position() - inner.position() % this->setting().cluster_bytes;
    const std::uint64_t work = inner.work() + bytes.size();
    const float misfit = inner.misfit();
    inner.feed(bytes, this->file());
    this->add_work(std::max(inner.work(), work) - work);
    if (inner.misfit() <= misfit) return;
    if (cluster != cluster_) rise_ = 0;
    cluster_ = cluster;
    rise_ += inner.misfit() - misfit;
    this->note_seam(cluster, rise_);
    // A seam that rose over several clusters counts in full.
    if (inner.worst_seam() > this->worst_seam()) this->adopt(inner);
  }

 private:
  std::uint64_t cluster_ = 0;
  float rise_ = 0;
};

}  // namespace fatinspect::content
