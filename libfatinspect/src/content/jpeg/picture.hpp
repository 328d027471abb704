// One JPEG picture, from SOI to EOI. Every block has to decode, and the last has to end where its scan does.
#pragma once

#include "content/jpeg/metadata.hpp"
#include "content/jpeg/scan.hpp"

namespace fatinspect::content::jpeg {

class Picture final : public Copyable<Picture> {
 public:
  /// A thumbnail is painted, and its own segments are not looked into. It is not for copying.
  enum class Role { main, thumbnail };

  Picture(Setting setting, Role role, Tables tables = {})
      : Copyable(setting, Proof::decode), role_(role), tables_(std::move(tables)) {}

  [[nodiscard]] std::string evidence() const override;
  [[nodiscard]] const Announcements& announced() const { return announced_; }
  [[nodiscard]] const Tables& tables() const { return tables_; }
  [[nodiscard]] std::shared_ptr<const Thumbnail> canvas() const { return canvas_; }

 private:
  enum class Phase { start, between, marker, length, segment, metadata, scan };

  void step(Bytes& input) override;
  void read_between(std::uint8_t byte);
  void read_marker(std::uint8_t marker);
  void read_length();
  bool read_segment(Bytes segment);
  bool read_frame(Bytes segment);
  void read_metadata();
  bool start_scan(Bytes segment);
  void read_scan(Bytes& input);
  void read_scan_marker(std::uint8_t marker);
  bool decode();
  void judge_sector();
  void end_scan();
  void note_seam_within(Span span, float misfit);
  void advance_sure(std::uint64_t position);

  Role role_;
  Phase phase_ = Phase::start;
  std::uint8_t marker_ = 0;
  Span segment_;  // or the scan's data
  std::uint64_t stray_bytes_ = 0;
  std::uint64_t filler_ = 0;  // the length of the current run of 0xFF
  Tables tables_;
  std::optional<Frame> frame_;
  std::optional<Scan> scan_;
  unsigned scans_ = 0;
  unsigned restarts_ = 0;
  std::uint64_t last_escape_ = 0;
  Announcements announced_;
  std::shared_ptr<const Thumbnail> thumbnail_;
  std::uint64_t thumbnail_start_ = 0;
  float doubt_ = 0;
  std::shared_ptr<Thumbnail> canvas_;
};

}  // namespace fatinspect::content::jpeg
