// All that a report says of the evidence. It is gathered before a byte is written, since the summary comes first.
#pragma once

#include <array>
#include <unordered_map>

#include "fatinspect/hash.hpp"
#include "fatinspect/identify.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/recovery.hpp"
#include "fatinspect/trash.hpp"
#include "output/recoveries.hpp"
#include "report/activity.hpp"
#include "report/html.hpp"
#include "report/pictures.hpp"
#include "session/filters.hpp"

namespace fatinspect::app::report {

/// The order of every `Digests` in a report, and what it calls them.
inline constexpr std::array kAlgorithms{Algorithm::md5, Algorithm::sha1, Algorithm::sha256};
inline constexpr std::array<std::string_view, 3> kAlgorithmTitles{"MD5", "SHA-1", "SHA-256"};

struct FileCount {
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;

  void add(std::uint64_t size);
};

/// What reading a live file has shown.
struct LiveFile {
  enum class State { whole, incomplete, unchecked };

  State state = State::whole;
  bool is_listed = true;  ///< it passes the filters
  Identity identity;
  Digests digests;
};

struct ExaminedVolume {
  Volume volume;
  Findings findings;
  std::unordered_map<std::uint64_t, LiveFile> files;  ///< by id
  FileCount live;
  std::uint64_t directories = 0;
  std::uint64_t incomplete = 0;
  std::uint64_t unchecked = 0;
};

struct RecoveredFile {
  Recovery recovery;
  Identity identity;
  Digests digests;
  bool is_listed = true;
};

/// A file whose content contradicts its extension.
struct Mismatch {
  std::optional<unsigned> partition;
  std::string path;
  std::string_view state;  ///< "live", or a verdict
  std::string mime;
  bool is_listed = true;
};

/// An entry in a Recycle Bin or a Trash, or the record of one that is gone.
struct TrashedFile {
  std::optional<unsigned> partition;
  std::string path;
  bool is_deleted = false;
  Trashed origin;
  bool is_listed = true;
};

struct Examination {
  Extent scope;
  Coverage coverage;
  Digests digests;  ///< of the disk; empty if it was not hashed
  Findings disk_findings;
  std::vector<ExaminedVolume> volumes;
  std::vector<RecoveredFile> recovered;
  std::vector<std::string> inferences;  ///< of earlier and damaged file systems, a sentence each
  std::vector<Mismatch> mismatches;
  std::vector<TrashedFile> trashed;
  Pictures pictures;
  Activity activity;  ///< of the files that pass the filters
  Activity all_activity;
  std::map<std::string, std::uint64_t> devices;  ///< how many files name each
  html::Facts gaps;                              ///< what could not be read

  /// How many bytes the partitions and volumes reach beyond the end of the image.
  std::uint64_t missing_bytes = 0;
};

struct ExamineOptions {
  bool hashes = true;
  std::uint64_t thumbnail_bytes = 0;
};

[[nodiscard]] Examination examine(Session& session, Filters& filters, const ExamineOptions& options);

/// "Partition 1 (FAT32)", or "The FAT32 volume".
[[nodiscard]] std::string title_of(const Volume& volume);

/// With the offset that --tz gives it; empty if there is no time.
[[nodiscard]] std::string time_text(const Session& session, const std::optional<Timestamp>& stored);

/// Whether the hash at `index` of kAlgorithms is the one that the container stores. Absent unless there are both.
[[nodiscard]] std::optional<bool> matches_stored(const Image& image, const Digests& digests, std::size_t index);

}  // namespace fatinspect::app::report
