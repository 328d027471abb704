#include "content/jpeg/picture.hpp"

#include "content/pictures/nesting.hpp"

namespace fatinspect::content::jpeg {
namespace {

constexpr std::uint8_t kFirstFrame = 0xC0;
constexpr std::uint8_t kHuffmanTables = 0xC4;
constexpr std::uint8_t kExtension = 0xC8;
constexpr std::uint8_t kArithmeticTables = 0xCC;
constexpr std::uint8_t kFirstRestart = 0xD0;
constexpr std::uint8_t kStartOfImage = 0xD8;
constexpr std::uint8_t kEndOfImage = 0xD9;
constexpr std::uint8_t kStartOfScan = 0xDA;
constexpr std::uint8_t kQuantisationTables = 0xDB;
constexpr std::uint8_t kNumberOfLines = 0xDC;
constexpr std::uint8_t kRestartInterval = 0xDD;
constexpr std::uint8_t kFirstApplication = 0xE0;
constexpr std::uint8_t kEscape = 0xFF;

/// Encoders that write frames of a fixed size pad them, but not by more than this.
constexpr std::uint64_t kMostPadding = std::uint64_t{1} << 20;

bool is_restart(std::uint8_t marker) { return marker >= kFirstRestart && marker < kStartOfImage; }

}  // namespace

std::string Picture::evidence() const {
  if (!frame_ || frame_->coding == Coding::other) return "its markers are in order";
  if (frame_->coding == Coding::lossless) return "every sample decodes";
  if (doubt_ >= kFaintSeam) return "every block decodes, but its thumbnail shows another picture";
  return thumbnail_ ? "every block decodes, and so does its thumbnail" : "every block decodes";
}

void Picture::step(Bytes& input) {
  if (phase_ == Phase::metadata) return read_metadata();
  if (input.empty()) return;
  switch (phase_) {
    case Phase::start:
      if (!gather(input, 2)) break;
      phase_ = Phase::between;
      segment_.to = position();
      if (held()[0] != kEscape || held()[1] != kStartOfImage) fail();
      break;
    case Phase::between: read_between(take(input, 1)[0]); break;
    case Phase::marker: read_marker(take(input, 1)[0]); break;
    case Phase::length:
      if (gather(input, 2)) read_length();
      break;
    case Phase::segment:
      if (gather(input, segment_.to - segment_.from) && !read_segment(held())) fail();
      break;
    default: read_scan(input);
  }
}

void Picture::advance_sure(std::uint64_t position) {
  if (worst_seam() < kSeam && position > sure()) confirm(position);
}

void Picture::note_seam_within(Span span, float misfit) {
  const std::uint64_t boundary = span.from + to_next_multiple(span.from, setting().cluster_bytes);
  if (boundary < span.to) note_seam(boundary, misfit);
}

void Picture::read_between(std::uint8_t byte) {
  // Writers miscount a segment by a few bytes, or fill up with zeros. In noise a marker is some hundred bytes away.
  constexpr std::uint64_t kMostStrayBytes = 16;
  constexpr std::uint64_t kMostZeros = 65536;
  if (byte == kEscape) {
    phase_ = Phase::marker;
    return;
  }
  if (byte != 0) ++stray_bytes_;
  if (stray_bytes_ > kMostStrayBytes || position() > segment_.to + kMostZeros) fail();
}

void Picture::read_marker(std::uint8_t marker) {
  if (marker == kEscape) {
    if (++filler_ > kMostPadding) fail();
    return;
  }
  filler_ = 0;
  note_unchecked({segment_.to, position()});
  marker_ = marker;
  phase_ = Phase::length;
  if (marker < kFirstFrame || is_restart(marker) || marker == kStartOfImage) return fail();
  if (marker != kEndOfImage) return;
  if (frame_ && frame_->height != 0 && std::ranges::all_of(frame_->components, &Component::was_scanned)) may_end();
  stop();
}

void Picture::read_length() {
  const std::uint64_t length = big_endian(held());
  if (length < 2) return fail();
  segment_ = {position(), position() + length - 2};
  if (length == 2) {
    phase_ = Phase::between;
  } else if (marker_ < kFirstApplication) {
    phase_ = Phase::segment;
  } else {
    phase_ = Phase::metadata;
    postpone(length - 2);
  }
}

void Picture::read_metadata() {
  // Editors do leave broken thumbnails, so this stays short of a seam.
  constexpr float kBrokenThumbnail = kSeam - 1;
  phase_ = Phase::between;
  SegmentReport report;
  if (role_ == Role::main) report = inspect_segment(FileUpTo{file(), position()}, segment_, setting().cluster_bytes);
  add_work(report.work);
  std::ranges::sort(report.checked, {}, &Span::from);
  report.checked.push_back({segment_.to, segment_.to});
  std::uint64_t from = segment_.from;
  for (const Span& span : report.checked) {
    if (span.from > from) note_unchecked({from, span.from});
    from = std::max(from, span.to);
  }
  if (report.broken_thumbnail) note_seam_within({segment_.from, report.broken_thumbnail->to}, kBrokenThumbnail);
  if (report.thumbnail && !thumbnail_) {
    thumbnail_ = report.thumbnail;
    thumbnail_start_ = segment_.from;
  }
  if (announced_.pictures.empty()) announced_.pictures = std::move(report.announced.pictures);
  announced_.bytes = std::max(announced_.bytes, report.announced.bytes);
}

bool Picture::read_segment(Bytes segment) {
  phase_ = Phase::between;
  switch (marker_) {
    case kHuffmanTables: add_work(segment.size() * 32); return tables_.read_huffman(segment);
    case kQuantisationTables: return tables_.read_quantisation(segment);
    case kStartOfScan: return start_scan(segment);
    case kRestartInterval:
      tables_.restart_interval = static_cast<std::uint32_t>(big_endian(segment));
      return segment.size() <= 4;
    case kNumberOfLines: {
      if (!frame_ || segment.size() != 2) return false;
      if (frame_->height == 0) frame_->height = static_cast<std::uint32_t>(big_endian(segment));
      const bool fits = !scan_ || scan_->has_rows(scan_->header().rows(*frame_));
      scan_.reset();
      return fits;
    }
    default:
      if (marker_ < kFirstRestart && marker_ != kExtension && marker_ != kArithmeticTables) return read_frame(segment);
      note_unchecked(segment_);
      return true;
  }
}

bool Picture::read_frame(Bytes segment) {
  constexpr std::uint32_t kLargestThumbnail = 1024;
  if (frame_) return false;
  frame_ = Frame::read(marker_, segment);
  if (!frame_) return false;
  if (role_ == Role::thumbnail) {
    if (frame_->height == 0 || std::max(frame_->width, frame_->height) > kLargestThumbnail) return false;
    canvas_ = std::make_shared<Thumbnail>(frame_->width, frame_->height);
    add_work(frame_->width * frame_->height / 16);
  }
  return true;
}

bool Picture::start_scan(Bytes segment) {
  constexpr unsigned kMostScans = 100;
  if (!frame_ || ++scans_ > kMostScans) return false;
  std::optional<ScanHeader> header = ScanHeader::read(segment, *frame_, tables_);
  if (!header) return false;
  for (const ScanHeader::Part& part : header->parts) frame_->components[part.component].was_scanned = true;
  // A band has no rows to compare. Only the scans that refine it depend on every one of its coefficients.
  const bool is_last_word = header->first != 0 && !header->refines && header->shift == 0;
  if (is_last_word || frame_->coding == Coding::lossless) weaken(Proof::count);
  if (frame_->coding == Coding::other) {
    weaken(Proof::structure);
  } else {
    scan_.emplace(*frame_, std::move(*header), thumbnail_, canvas_);
    add_work(frame_->width);
  }
  if (worst_seam() < kFaintSeam) advance_sure(position());
  segment_.from = last_escape_ = position();
  restarts_ = 0;
  phase_ = Phase::scan;
  return true;
}

void Picture::read_scan(Bytes& input) {
  static constexpr std::array<std::uint8_t, 1> kStuffed{kEscape};
  // No encoder puts so much filler within its data, but erased flash reads like this.
  constexpr std::uint64_t kMostFiller = 256;
  if (filler_ == 0) {
    const Bytes sector = input.first(std::min<std::uint64_t>(input.size(), to_next_multiple(position(), kJudgedBytes)));
    const Bytes plain = take(input, std::min(as_text(sector).find('\xFF'), sector.size()));
    if (scan_) scan_->add(plain);
    if (plain.size() < sector.size()) {
      filler_ = take(input, 1).size();
      last_escape_ = position();
    }
  } else if (const std::uint8_t byte = take(input, 1)[0]; byte == kEscape) {
    if (++filler_ > (scan_ && scan_->is_complete() ? kMostPadding : kMostFiller + kJudgedBytes)) return fail();
  } else if (byte != 0) {
    read_scan_marker(byte);
  } else {
    if (filler_ > kMostFiller) return fail();
    filler_ = 0;
    if (scan_) scan_->add(kStuffed);
  }
  if (position() % kJudgedBytes == 0 && phase_ == Phase::scan && state() == State::going) judge_sector();
}

bool Picture::decode() {
  const std::uint64_t blocks = scan_->blocks();
  const bool is_valid = scan_->decode(*frame_);
  add_work(scan_->blocks() - blocks);
  if (const SeamOdds* odds = scan_->odds(); odds != nullptr && odds->misfit() > 0)
    note_seam(odds->boundary(), odds->misfit());
  if (scan_->doubt() > doubt_) {
    // Another photo's body would have to set in before the first row is over.
    constexpr std::uint64_t kWithinFirstRow = 4096;
    doubt_ = scan_->doubt();
    note_seam_within({thumbnail_start_, std::min(position(), segment_.from + kWithinFirstRow)}, doubt_);
  }
  return is_valid;
}

void Picture::judge_sector() {
  // A scan that refines a band loses its way within a few blocks of a break.
  constexpr std::uint64_t kRefinementLag = 8192;
  if ((!scan_ || scan_->is_complete()) && position() - last_escape_ > kMostPadding) return fail();
  if (!scan_) return;
  if (!decode()) return fail();
  if (SeamOdds* odds = scan_->odds()) {
    odds->reach(position(), position() % setting().cluster_bytes == 0);
    advance_sure(odds->sure());
  } else if (scan_->header().refines && scan_->header().first != 0 && position() > kRefinementLag) {
    advance_sure(position() - kRefinementLag);
  }
}

void Picture::read_scan_marker(std::uint8_t marker) {
  filler_ = 0;
  if (scan_ && !decode()) return fail();
  if (is_restart(marker)) {
    if (marker != kFirstRestart + restarts_++ % 8 || (scan_ && !scan_->restart())) fail();
    return;
  }
  const bool awaits_height = frame_->height == 0 && marker == kNumberOfLines;
  if (scan_ && !scan_->is_complete() && !awaits_height) return fail();
  end_scan();
  if (!awaits_height) scan_.reset();
  read_marker(marker);
}

void Picture::end_scan() {
  // Some encoders flush a whole word. Beyond that, stray bytes take the edge off the count of blocks.
  constexpr std::size_t kFlushedBytes = 3;
  segment_.to = position();
  const bool is_bare_bits = scan_ && scan_->header().first == 0 && scan_->header().refines;
  if (!scan_ || is_bare_bits) note_unchecked(segment_);
  // A small cluster in a narrow picture holds too few blocks for its seams to tell: one foreign one in a hundred
  // passed.
  constexpr std::uint64_t kSmallCluster = 1024;
  constexpr std::uint32_t kNarrowRow = 64;
  const std::uint64_t cluster_bytes = setting().cluster_bytes;
  const bool spans_clusters = segment_.from / cluster_bytes != segment_.to / cluster_bytes;
  if (scan_ && role_ != Role::thumbnail && spans_clusters && cluster_bytes <= kSmallCluster &&
      scan_->header().columns(*frame_) < kNarrowRow)
    weaken(Proof::count);
  if (scan_ && scan_->stray_bytes() > kFlushedBytes)
    weaken(frame_->coding == Coding::sequential ? Proof::count : Proof::structure);
}

}  // namespace fatinspect::content::jpeg
