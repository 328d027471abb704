// 7z: the checksums of its two headers, between which the packed data lies.
#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content::documents::seven_zip {
namespace {

constexpr std::size_t kStartHeaderBytes = 32;
constexpr Place kStartHeaderCrc{8, 4};
constexpr Place kNextHeaderOffset{12, 8};
constexpr Place kNextHeaderSize{20, 8};
constexpr Place kNextHeaderCrc{28, 4};

class SevenZip final : public Copyable<SevenZip> {
 public:
  explicit SevenZip(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override { return "its first and last header have their checksums"; }

 private:
  void step(Bytes& input) override {
    if (!stated_crc_) {
      if (!gather(input, kStartHeaderBytes)) return;
      if (crc32_of(held().subspan(kNextHeaderOffset.offset)) != read_le(held(), kStartHeaderCrc)) return fail();
      stated_crc_ = read_le(held(), kNextHeaderCrc);
      left_ = read_le(held(), kNextHeaderSize);
      confirm(position());
      skip(read_le(held(), kNextHeaderOffset));
      if (skipping() != 0) return;
    }
    const Bytes bytes = take(input, left_);
    crc_ = crc32_of(bytes, crc_);
    left_ -= bytes.size();
    if (left_ != 0) return;
    if (crc_ != stated_crc_) return fail();
    may_end();
    stop();
  }

  std::optional<std::uint64_t> stated_crc_;
  std::uint64_t left_ = 0;  // of the last header
  std::uint32_t crc_ = 0;
};

}  // namespace
}  // namespace fatinspect::content::documents::seven_zip

namespace fatinspect::content {

std::unique_ptr<Validator> make_seven_zip(Validator::Setting setting) {
  return std::make_unique<documents::seven_zip::SevenZip>(setting);
}

}  // namespace fatinspect::content
