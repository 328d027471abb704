// gzip files, and the zlib streams inside other formats.
#include <fmt/core.h>

#include "content/documents/documents.hpp"
#include "content/documents/guides.hpp"
#include "content/documents/reading.hpp"

namespace fatinspect::content::documents {
namespace {

constexpr std::string_view kGzipMagic = "\x1F\x8B\x08";

class Deflated final : public Copyable<Deflated> {
 public:
  Deflated(Setting setting, Inflater::Wrapping wrapping)
      : Copyable(setting, Proof::checksum),
        wrapping_(wrapping),
        member_start_(setting.start),
        guide_(std::in_place, wrapping, setting) {}

  [[nodiscard]] std::string evidence() const override {
    return members_ > 1 ? fmt::format("all {} members inflate to their checksums", members_)
                        : "it inflates to its checksum";
  }

 private:
  void step(Bytes& input) override {
    if (guide_) {
      inflate(input);
    } else if (gather(input, kGzipMagic.size())) {
      start_next_member();
    }
  }

  void inflate(Bytes& input) {
    const std::uint64_t most = rest_of_cluster(position(), setting().cluster_bytes);
    const Inflater::Result result = guide_->inflate(input.first(std::min<std::uint64_t>(most, input.size())));
    (void)take(input, result.used);
    produced_ += result.produced;
    add_work(guide_->advice().work);
    note_seam(boundary_before(position(), setting().cluster_bytes), guide_->advice().misfit);
    confirm(guide_->advice().sure);
    if (result.outcome == Inflater::Outcome::failed) return fail();
    if (result.outcome == Inflater::Outcome::ended) end_member();
  }

  void end_member() {
    // The name and the extra field are outside the checksum.
    if (guide_->first_block()) note_unchecked({member_start_, *guide_->first_block()});
    guide_.reset();
    ++members_;
    forget_seams();
    may_end();
    if (wrapping_ != Inflater::Wrapping::gzip) stop();
  }

  void start_next_member() {
    if (as_text(held()) != kGzipMagic) return stop();
    const std::uint64_t start = position() - kGzipMagic.size();
    // A member at the start of a cluster may as well be the next file. After a single member it nearly always is.
    if (!setting().size && start % setting().cluster_bytes == 0) {
      // Files of many members that mark their end do so with an empty one.
      if (members_ > 1 && produced_ != 0) weaken(Proof::structure);
      may_end_at(start);
      return stop();
    }
    forget_end();
    member_start_ = start;
    produced_ = 0;
    guide_.emplace(wrapping_, Setting{setting().cluster_bytes, start});
    for (const std::uint8_t byte : held()) (void)guide_->inflate({&byte, 1});
  }

  Inflater::Wrapping wrapping_;
  std::uint64_t member_start_;
  std::optional<DeflateGuide> guide_;
  std::uint64_t members_ = 0;
  std::uint64_t produced_ = 0;
};

}  // namespace
}  // namespace fatinspect::content::documents

namespace fatinspect::content {

std::unique_ptr<Validator> make_gzip(Validator::Setting setting) {
  return std::make_unique<documents::Deflated>(setting, Inflater::Wrapping::gzip);
}

std::unique_ptr<Validator> make_zlib(Validator::Setting setting) {
  return std::make_unique<documents::Deflated>(setting, Inflater::Wrapping::zlib);
}

bool confirm_gzip(Bytes head) {
  return Inflater{Inflater::Wrapping::gzip}.run(head).outcome != Inflater::Outcome::failed;
}

}  // namespace fatinspect::content
