// MP4/MOV and RIFF frame their content with lengths, and have no checksums.
#include <utility>

#include "recovery/formats/validator.hpp"

namespace fatinspect::formats {
namespace {

bool is_tag(Bytes tag) {
  return std::ranges::all_of(tag, [](std::uint8_t byte) { return (byte >= ' ' && byte <= '~') || byte == 0xA9; });
}

bool is_one_of(Bytes tag, std::string_view list) {
  for (; !list.empty(); list.remove_prefix(std::min<std::size_t>(5, list.size()))) {
    if (list.starts_with(as_text(tag))) return true;
  }
  return false;
}

/// Walks nested, length-led chunks. `open_` holds the ends of the containers that it is in.
template <typename Derived>
class ChunkWalker : public Copyable<Derived> {
 protected:
  explicit ChunkWalker(Validator::Setting setting) : Copyable<Derived>(setting, Proof::structure) {}

  /// Leaves the containers that are complete. A remainder too short for a header is padding.
  [[nodiscard]] bool leave_containers() {
    while (!open_.empty() && open_.back() <= this->position()) open_.pop_back();
    const bool padded = !open_.empty() && open_.back() - this->position() < 8;
    if (padded) this->skip(open_.back() - this->position());
    return !padded;
  }

  void enter_or_skip(std::uint64_t length, bool is_container) {
    constexpr std::size_t kDeepest = 32;
    this->confirm(this->position());
    if (length >> 60 != 0 || (!open_.empty() && this->position() + length > open_.back())) return this->fail();
    is_container&& open_.size() < kDeepest ? open_.push_back(this->position() + length) : this->skip(length);
  }

  std::vector<std::uint64_t> open_;
  bool in_header_ = false;
};

class Mp4 final : public ChunkWalker<Mp4> {
 public:
  explicit Mp4(Setting setting) : ChunkWalker(setting) {}

 private:
  void step(Bytes& input) override {
    if (!in_header_ && !is_long_ && !leave_containers()) return;
    if (!in_header_ && !is_long_ && open_.empty() && has_index_ && has_media_) may_end();
    if (input.empty()) return;
    in_header_ = !gather(input, 8);
    if (in_header_) return;
    if (std::exchange(is_long_, false))
      return big_endian(held()) < 16 ? fail() : enter_or_skip(big_endian(held()) - 16, false);

    const Bytes tag = held().subspan(4);
    const std::uint64_t size = big_endian(held().first(4));
    if (open_.empty() &&
        !is_one_of(tag, "ftyp,moov,mdat,free,skip,wide,uuid,meta,moof,mfra,sidx,styp,pnot,udta,pdin,junk,sefd,emsg"))
      return stop();
    if (open_.empty() && as_text(tag) == "ftyp" && end()) return stop();
    has_index_ = has_index_ || is_one_of(tag, "moov,meta");
    has_media_ = has_media_ || as_text(tag) == "mdat";
    is_long_ = size == 1;
    if (is_long_) return;
    if (size < 8 || !is_tag(tag)) return fail();
    enter_or_skip(size - 8, is_one_of(tag, "moov,trak,mdia,minf,stbl,moof,traf"));
    if (size == 8 && open_.empty() && has_index_ && has_media_) may_end();
  }

  bool is_long_ = false;
  bool has_index_ = false;
  bool has_media_ = false;
};

class Riff final : public ChunkWalker<Riff> {
 public:
  explicit Riff(Setting setting) : ChunkWalker(setting) {}

 private:
  void step(Bytes& input) override {
    if (is_list_) {
      if (!gather(input, 4)) return;
      is_list_ = false;
      // An AVI over a gibibyte goes on in further RIFF chunks.
      if (end() && open_.size() == 1 && as_text(held()) != "AVIX") return stop();
      if (!is_tag(held())) return fail();
    }
    if (!in_header_ && !leave_containers()) return;
    if (!in_header_ && open_.empty() && has_started_) may_end();
    if (input.empty()) return;
    in_header_ = !gather(input, 8);
    if (in_header_) return;

    const Bytes tag = held().first(4);
    if (open_.empty() && as_text(tag) != "RIFF") return stop();
    std::uint64_t size = little_endian(held().subspan(4));
    is_list_ = is_one_of(tag, "RIFF,LIST");
    if (!is_tag(tag) || (is_list_ && size < 4)) return fail();
    // Chunks are padded to an even length, which some writers leave out at the very end.
    if (!open_.empty() && position() + size < open_.back()) size += size % 2;
    has_started_ = true;
    enter_or_skip(size, is_list_);
    if (size == 0 && leave_containers() && open_.empty()) may_end();
  }

  bool is_list_ = false;
  bool has_started_ = false;
};

}  // namespace

std::unique_ptr<Validator> make_mp4(Validator::Setting setting) { return std::make_unique<Mp4>(setting); }
std::unique_ptr<Validator> make_riff(Validator::Setting setting) { return std::make_unique<Riff>(setting); }

}  // namespace fatinspect::formats
