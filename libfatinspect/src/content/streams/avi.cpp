// AVI and OpenDML: the chain of chunks, the indexes against it, and the pictures of Motion JPEG.
#include <fmt/core.h>

#include "content/streams/records.hpp"
#include "content/streams/riff.hpp"
#include "content/streams/streams.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kDeepestAviList = 8;
constexpr std::size_t kFrameStartBytes = 4;
/// Noise has a name once in 250 times, but hardly ever so small a length as well.
constexpr std::uint64_t kLongestUnknownChunk = 1U << 20;
constexpr std::size_t kOldEntryBytes = 16;
constexpr HeaderField kOldEntryOffset{8, 4};
constexpr HeaderField kOldEntryLength{12, 4};
constexpr std::size_t kDmlHeaderBytes = 24;
constexpr HeaderField kDmlWordsPerEntry{0, 2};
constexpr HeaderField kDmlIndexType{3, 1};
constexpr HeaderField kDmlEntries{4, 4};
constexpr HeaderField kDmlBase{12, 8};
constexpr HeaderField kDmlEntryOffset{0, 4};
constexpr HeaderField kDmlEntryLength{4, 4};
constexpr HeaderField kDmlSuperOffset{0, 8};
constexpr std::uint64_t kDmlLengthMask = 0x7FFFFFFF;

/// Whether the name is a stream's number and a type, such as "01wb".
bool is_stream_chunk(std::string_view name) {
  return name.size() == 4 && name.find_first_not_of("0123456789ABCDEFabcdef") >= 2 && name[0] <= '9' && name[2] >= 'a';
}

class AviValidator final : public RecordValidator {
 public:
  explicit AviValidator(Setting setting) : RecordValidator(setting, Proof::decode) {
    expect(setting.start, kRiffListHeaderBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<AviValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    std::string text = fmt::format("{} chunks follow one another", chunks_);
    if (entries_ != 0) text += fmt::format(", {} index entries point at theirs", entries_);
    if (wrong_entries_ != 0) text += fmt::format(" and {} do not", wrong_entries_);
    if (decoded_ != 0) text += fmt::format(", and {} of {} pictures decode", decoded_, frames_);
    return text;
  }

 private:
  enum class Phase { riff, chunk, list, frame, dml_header, entry, chunk_end };
  enum class Index { old, standard, super };

  void read(Bytes record) override {
    switch (phase_) {
      case Phase::riff: read_riff(record); break;
      case Phase::chunk: read_chunk(record); break;
      case Phase::list: read_list(record); break;
      case Phase::frame: read_frame(record); break;
      case Phase::dml_header: read_dml_header(record); break;
      case Phase::entry: read_entry(record); break;
      case Phase::chunk_end: end_chunk(); break;
    }
  }

  void read_riff(Bytes header) {
    if (at() != setting().start &&
        (riff_name(header) != "RIFF" || riff_name(header, kRiffChunkHeaderBytes) != "AVIX")) {
      stop();
      return;
    }
    forget_end();
    const std::uint64_t length = kRiffChunkLength.little(header);
    const bool is_open = length < kRiffListHeaderBytes || length == kRiffNoLength;
    list_ends_ = {is_open ? kOpenEnd : at() + kRiffChunkHeaderBytes + length};
    body_ = {at() + header.size(), at() + header.size()};
    pass_chunk();
  }

  void pass_chunk() {
    phase_ = Phase::chunk_end;
    expect(body_.to, 0);
  }

  void end_chunk() {
    is_odd_ = (body_.to - body_.from) % 2 != 0;
    const std::uint64_t padded = body_.to + (is_odd_ ? 1 : 0);
    if (setting().size && chunks_ != 0 && (body_.to == setting().size || padded == setting().size)) {
      // A stream that was written to a pipe states no lengths, and some cameras state too long a one.
      if (list_ends_.front() == kOpenEnd || entries_ != 0) list_ends_.assign(1, *setting().size);
    }
    if (padded + kRiffChunkHeaderBytes <= list_ends_.back()) {
      phase_ = Phase::chunk;
      expect(body_.to, kRiffChunkHeaderBytes + padded - body_.to);
    } else if (body_.to < list_ends_.back()) {
      body_ = {list_ends_.back(), list_ends_.back()};
      pass_chunk();
    } else if (list_ends_.size() > 1) {
      list_ends_.pop_back();
    } else {
      end_riff();
    }
  }

  void end_riff() {
    if (decoded_ != frames_ || frames_ == 0 || entries_ == 0) weaken(Proof::count);
    // Chunks of one length stand at the same places in every such file.
    if (!lengths_vary_ || wrong_entries_ != 0) weaken(Proof::structure);
    if (chunks_ == 0) {
      fail();
      return;
    }
    note_unchecked_tail({checked_to_, body_.to});
    if (last_index_ < body_.to) may_end_at(body_.to);
    phase_ = Phase::riff;
    expect(body_.to, kRiffListHeaderBytes);
  }

  void read_chunk(Bytes bytes) {
    // Some writers leave out the byte after a chunk of odd length, and others do not zero it.
    const bool lacks_pad = is_odd_ && bytes[0] != 0 &&
                           (is_stream_chunk(riff_name(bytes)) || riff_name(bytes) == "idx1") &&
                           !is_stream_chunk(riff_name(bytes, 1));
    const std::size_t pad = is_odd_ && !lacks_pad ? 1 : 0;
    const Bytes header = bytes.subspan(pad);
    const std::string_view name = riff_name(header);
    const std::uint64_t from = at() + pad + kRiffChunkHeaderBytes;
    const std::uint64_t length = kRiffChunkLength.little(header);
    const bool is_dml_index = name == "indx" || name.starts_with("ix") || name.ends_with("ix");
    const bool is_known = is_stream_chunk(name) || is_dml_index || name == "LIST" || name == "JUNK" || name == "idx1";
    // The index may follow a list of frames whose length was never written.
    if (name == "idx1") list_ends_.resize(1);
    // Lengths of lists are often a few bytes short, so only the file's own is a limit.
    const bool fits = name == "LIST" || from + length <= list_ends_.front() + kRiffChunkHeaderBytes;
    if (!has_riff_name(header) || name == "RIFF" || !fits || (!is_known && length > kLongestUnknownChunk)) {
      pass_slack(bytes);
      return;
    }
    confirm(from);
    checked_to_ = from;
    body_ = {from, from + length};
    if (name == "LIST") {
      phase_ = Phase::list;
      expect(from, kRiffListHeaderBytes - kRiffChunkHeaderBytes);
    } else if (name == "idx1") {
      start_index(Index::old, from, kOldEntryBytes, length / kOldEntryBytes);
    } else if (is_dml_index && length >= kDmlHeaderBytes) {
      phase_ = Phase::dml_header;
      expect(from, kDmlHeaderBytes);
    } else if (is_stream_chunk(name)) {
      read_stream_chunk(name);
    } else {
      check_padding(body_);
      pass_chunk();
    }
  }

  /// Cameras leave bytes that are no chunk at the end of a list in the header, and after the index.
  void pass_slack(Bytes bytes) {
    const bool is_in_header = movie_start_ == 0 && list_ends_.size() > 1;
    const bool is_after_index = list_ends_.size() == 1 && has_old_index_ && entries_ != 0;
    const bool is_short_padding = is_zero(bytes) && cluster_start(list_ends_.back() - 1) < checked_to_;
    if (list_ends_.back() == kOpenEnd || !(is_in_header || is_after_index || is_short_padding)) {
      fail();
      return;
    }
    note_unchecked_tail({at(), list_ends_.back()});
    body_ = {list_ends_.back(), list_ends_.back()};
    pass_chunk();
  }

  void read_list(Bytes type) {
    const bool is_movie = as_text(type) == "movi";
    if (is_movie && movie_start_ == 0) movie_start_ = at();
    const std::uint64_t length = body_.to - body_.from;
    const bool is_open = is_movie && (length <= type.size() || length == kRiffNoLength);
    if (is_open && list_ends_.front() <= at() + kRiffListHeaderBytes) list_ends_.front() = kOpenEnd;
    if (list_ends_.size() == kDeepestAviList || (!is_open && length < type.size())) {
      fail();
      return;
    }
    list_ends_.push_back(is_open ? list_ends_.back() : std::min(body_.to, list_ends_.front()));
    body_ = {at() + type.size(), at() + type.size()};
    pass_chunk();
  }

  void read_stream_chunk(std::string_view name) {
    ++chunks_;
    const std::uint64_t length = body_.to - body_.from;
    if (name[2] != 'd' || length < kFrameStartBytes) {
      note_unchecked(body_);
      pass_chunk();
      return;
    }
    lengths_vary_ = lengths_vary_ || (frames_ != 0 && length != frame_bytes_);
    frame_bytes_ = length;
    ++frames_;
    phase_ = Phase::frame;
    expect(body_.from, kFrameStartBytes);
  }

  void read_frame(Bytes start) {
    // H.264, HEVC and MPEG-4 frames begin with a start code. The header vouches for the rest of its own cluster.
    const bool has_start_code = big_endian(start) == 1 || big_endian(start.first(3)) == 1;
    const float misfit = start_codes_.observe(has_start_code);
    if (cluster_start(at() + start.size() - 1) >= at()) note_seam(cluster_start(at() + start.size() - 1), misfit);
    if (holds(start, 0, "\xFF\xD8\xFF") && undecoded_ < kMostUndecoded) {
      check_picture(body_);
    } else {
      note_unchecked(body_);
    }
    pass_chunk();
  }

  void on_picture(Picture result, Span span) override {
    if (result == Picture::decoded) {
      ++decoded_;
    } else if (decoded_ != 0 && undecoded_ == 0 && cluster_start(span.to - 1) >= body_.from) {
      confirm(span.from);
      fail();
    } else {
      ++undecoded_;
    }
  }

  void read_dml_header(Bytes header) {
    const std::uint64_t entry_bytes = 4 * kDmlWordsPerEntry.little(header);
    const std::uint64_t room = body_.to - body_.from - header.size();
    const bool is_usable = entry_bytes >= kDmlEntryLength.end() && entry_bytes <= kOldEntryBytes;
    index_base_ = kDmlBase.little(header);
    start_index(kDmlIndexType.little(header) == 0 ? Index::super : Index::standard, at() + header.size(), entry_bytes,
                is_usable ? std::min(kDmlEntries.little(header), room / entry_bytes) : 0);
  }

  void start_index(Index index, std::uint64_t from, std::uint64_t entry_bytes, std::uint64_t count) {
    index_ = index;
    has_old_index_ = has_old_index_ || index == Index::old;
    entries_end_ = from + entry_bytes * count;
    is_first_entry_ = true;
    next_entry(from, entry_bytes);
  }

  void next_entry(std::uint64_t from, std::uint64_t entry_bytes) {
    phase_ = Phase::entry;
    expect(from, entry_bytes);
    if (from < entries_end_) return;
    check_padding({from, body_.to});
    pass_chunk();
  }

  /// Whether a chunk of this length has its header at `place`. Writers may round the length up in either.
  bool is_chunk_at(std::uint64_t place, std::uint64_t length, std::string_view name) {
    constexpr std::uint64_t kMostRounding = 3;
    Buffer scratch;
    const Bytes header = look_back(place, kRiffChunkHeaderBytes, scratch);
    const std::uint64_t found = kRiffChunkLength.little(header);
    return has_riff_name(header) && riff_name(header).starts_with(name) && found + kMostRounding >= length &&
           found <= length + kMostRounding;
  }

  bool is_right_old_entry(Bytes entry) {
    const std::uint64_t offset = kOldEntryOffset.little(entry);
    const std::uint64_t length = kOldEntryLength.little(entry);
    // Dropped frames have no chunk, and groups are lists.
    if (has_riff_name(entry) && (length == 0 || riff_name(entry) == "rec ")) return true;
    const std::string_view stream = riff_name(entry).substr(0, 2);
    return is_chunk_at(movie_start_ + offset, length, stream) || is_chunk_at(setting().start + offset, length, stream);
  }

  void read_entry(Bytes entry) {
    const std::uint64_t next = at() + entry.size();
    const std::uint64_t place = index_base_ + kDmlEntryOffset.little(entry);
    const std::uint64_t length = kDmlEntryLength.little(entry) & kDmlLengthMask;
    if (index_ == Index::super || (index_ == Index::standard && place > at() && is_first_entry_)) {
      // These point ahead. The last tells that more of the file must come.
      if (index_ == Index::super) last_index_ = std::max(last_index_, kDmlSuperOffset.little(entry));
      note_unchecked_tail({at(), next});
      next_entry(next, entry.size());
      return;
    }
    const bool is_right = index_ == Index::old ? is_right_old_entry(entry)
                                               : (length == 0 && !is_zero(entry)) ||
                                                     is_chunk_at(place - kRiffChunkHeaderBytes, length, {});
    const bool starts_cluster = cluster_start(next - 1) + entry.size() > at();
    if (is_right) {
      ++entries_;
      checked_to_ = next;
      if (wrong_entries_ == 0) confirm(next);
    } else if (starts_cluster && !is_first_entry_ && wrong_entries_ == 0) {
      fail();
    } else {
      // An index that is wrong from its start is the writer's fault. One that goes wrong speaks against the frames.
      if (wrong_entries_++ == 0 && !is_first_entry_ && !is_zero(entry)) note_seam(cluster_start(at()), kSeam);
      note_unchecked_tail({at(), next});
    }
    is_first_entry_ = false;
    next_entry(next, entry.size());
  }

  /// After this many pictures that do not decode, the rest are not tried.
  static constexpr std::uint64_t kMostUndecoded = 8;

  Phase phase_ = Phase::riff;
  std::vector<std::uint64_t> list_ends_;
  Span body_;
  bool is_odd_ = false;
  std::uint64_t checked_to_ = 0;
  std::uint64_t movie_start_ = 0;
  std::uint64_t chunks_ = 0;
  std::uint64_t frames_ = 0;
  std::uint64_t frame_bytes_ = 0;
  bool lengths_vary_ = false;
  std::uint64_t decoded_ = 0;
  std::uint64_t undecoded_ = 0;
  Habit start_codes_;
  Index index_ = Index::old;
  bool has_old_index_ = false;
  bool is_first_entry_ = false;
  std::uint64_t index_base_ = 0;
  std::uint64_t entries_end_ = 0;
  std::uint64_t entries_ = 0;
  std::uint64_t wrong_entries_ = 0;
  std::uint64_t last_index_ = 0;
};

}  // namespace

bool starts_avi(Bytes head) { return holds(head, 0, "RIFF"); }

std::unique_ptr<Validator> make_avi(Validator::Setting setting) { return std::make_unique<AviValidator>(setting); }

}  // namespace fatinspect::content
