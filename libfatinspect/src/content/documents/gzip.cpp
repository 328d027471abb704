// gzip files, and the zlib streams inside other formats.
#include "content/documents/documents.hpp"
#include "content/inflater.hpp"

namespace fatinspect::content {
namespace {

class Deflated final : public Copyable<Deflated> {
 public:
  Deflated(Setting setting, Inflater::Wrapping wrapping)
      : Copyable(setting, Proof::checksum), wrapping_(wrapping), inflater_(wrapping) {}
  [[nodiscard]] std::string evidence() const override { return "its checksums hold"; }

 private:
  void step(Bytes& input) override {
    if (!inflater_) {
      // A gzip file may have further members.
      if (input[0] != 0x1F) return stop();
      inflater_.emplace(wrapping_);
    }
    const Inflater::Result result = inflater_->run(input);
    (void)take(input, result.used);
    add_work(result.produced / 4);
    if (result.outcome == Inflater::Outcome::failed) return fail();
    if (result.outcome == Inflater::Outcome::more) return;
    inflater_.reset();
    may_end();
    if (wrapping_ != Inflater::Wrapping::gzip) stop();
  }

  Inflater::Wrapping wrapping_;
  std::optional<Inflater> inflater_;
};

}  // namespace

std::unique_ptr<Validator> make_gzip(Validator::Setting setting) {
  return std::make_unique<Deflated>(setting, Inflater::Wrapping::gzip);
}
std::unique_ptr<Validator> make_zlib(Validator::Setting setting) {
  return std::make_unique<Deflated>(setting, Inflater::Wrapping::zlib);
}

}  // namespace fatinspect::content
