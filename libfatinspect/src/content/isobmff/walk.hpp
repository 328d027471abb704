// Checks the samples of an index against the bytes of a file, in the file's order.
#pragma once

#include "content/isobmff/index.hpp"
#include "content/validator.hpp"

namespace fatinspect::content::iso {

/// A copy is cheap, and goes on from the same place.
class SampleWalk {
 public:
  struct Options {
    std::uint64_t cluster_bytes = 512;
    /// Whether to look at the first bytes of clusters that lie within a picture, or only at headers.
    bool looks_inside = true;
    bool decodes_jpeg = true;
  };

  struct Seam {
    std::uint64_t boundary = 0;
    float misfit = 0;
  };

  /// What a stretch of the walk has shown.
  struct Findings {
    /// Stretches that hold just what the index says, in order. Those in the same or the next cluster are joined.
    std::vector<Span> ties;
    std::vector<Seam> seams;
    std::uint64_t work = 0;
  };

  /// How much of the start of a cluster is looked at.
  static constexpr std::uint64_t kInteriorBytes = 2048;

  SampleWalk(std::shared_ptr<const Index> index, Options options, std::size_t first_sample = 0);

  /// Goes on with the samples of the next fragment.
  void follow(std::shared_ptr<const Index> index);
  /// Checks all that can be told from the bytes before `limit`. Returns false at a sample that fails, and stays there.
  [[nodiscard]] bool advance(const Source& file, std::uint64_t limit, Findings& findings);
  /// Goes on at another sample, with no memory of running numbers.
  void move_to(std::size_t sample);

  /// The number of the sample that is being checked.
  [[nodiscard]] std::size_t sample() const { return sample_; }
  [[nodiscard]] std::uint64_t checked() const { return checked_; }
  [[nodiscard]] std::uint64_t passed() const { return passed_; }

 private:
  enum class Step { done, waiting, failed };

  /// What a track has shown so far.
  struct Habits {
    std::optional<std::uint32_t> number;  ///< of the last slice
    std::uint32_t numbers_in_order = 0;
    std::uint32_t last_size = 0;
    std::uint32_t usual_samples = 0;
    std::uint32_t odd_samples = 0;
    std::uint32_t odd_in_a_row = 0;
    std::uint64_t last_usual_cluster = 0;
    bool is_padded = false;
    bool has_decoded = false;
    bool cannot_decode = false;
  };

  struct Pass;

  Step check_units(Pass& pass, const Sample& sample);
  Step check_interior(Pass& pass, const Sample& sample);
  bool check_slice(Pass& pass, const Sample& sample, Bytes unit);
  Step check_jpeg(Pass& pass, const Sample& sample);
  Step check_pcm(Pass& pass, const Sample& sample);
  Step check_habits(Pass& pass, const Sample& sample);
  void tie(Pass& pass, Span span) const;
  void leave_sample();

  std::shared_ptr<const Index> index_;
  Options options_;
  std::vector<Habits> habits_;
  std::size_t sample_ = 0;
  std::uint64_t done_ = 0;         ///< bytes of this sample
  std::uint64_t picture_end_ = 0;  ///< of the unit whose interior is being looked at
  bool is_checked_ = false;        ///< whether anything in this sample was
  Inner jpeg_;
  std::uint64_t checked_ = 0;
  std::uint64_t passed_ = 0;
};

}  // namespace fatinspect::content::iso
