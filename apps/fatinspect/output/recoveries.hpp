// How recovered files, the progress towards them and their sum are shown.
#pragma once

#include <array>
#include <chrono>
#include <map>

#include "fatinspect/recovery.hpp"
#include "output/log.hpp"
#include "output/printer.hpp"

namespace fatinspect::app {

inline constexpr std::array kVerdicts{Verdict::verified, Verdict::probable,    Verdict::doubtful,
                                      Verdict::partial,  Verdict::overwritten, Verdict::moved};

/// Lost data shows in the verdicts. What a limit has left out does not, so a warning and the exit code have to tell.
[[nodiscard]] inline bool tells_of_limit(const Finding& loss) {
  // A search that gives up leaves no file out: the verdicts tell of it.
  return (loss.code.ends_with("_limit") && loss.code != "search_limit") || loss.code == "cross_link";
}

/// A `recovery` record, on standard output unless it goes `elsewhere`.
void write_recovery(Printer& printer, const Recovery& result, Output* elsewhere = nullptr);
void print_recovery(Output& out, const Recovery& result);

/// "12 of 400 files, 30 MiB of 1 GiB, 2:05 left", from the pace of the stage so far.
[[nodiscard]] std::string describe_progress(const RecoveryProgress& progress, std::chrono::seconds elapsed);

/// A bar for each stage, since the work of one is not known until the one before it is over.
class RecoveryBar {
 public:
  explicit RecoveryBar(bool writes) : writes_(writes) {}

  void show(const RecoveryProgress& progress);

 private:
  bool writes_;
  std::optional<RecoveryProgress::Stage> stage_;
  std::optional<ProgressBar> bar_;
  std::chrono::steady_clock::time_point start_;
};

class RecoveryTally {
 public:
  void add(const Recovery& result);

  [[nodiscard]] bool is_empty() const { return by_type_.empty(); }
  [[nodiscard]] std::uint64_t count(Verdict verdict) const { return all_.counts[static_cast<std::size_t>(verdict)]; }
  /// Those that have bytes to give.
  [[nodiscard]] std::uint64_t usable() const { return usable_; }
  [[nodiscard]] std::uint64_t written() const { return written_; }
  [[nodiscard]] std::uint64_t found_in_folder() const { return found_in_folder_; }
  [[nodiscard]] std::uint64_t repaired() const { return repaired_; }
  /// Whether a picture or a video is in the folder.
  [[nodiscard]] bool has_pictures() const { return has_pictures_; }
  /// The recordings that need a repair, and for which none was asked for or possible.
  [[nodiscard]] std::uint64_t unrepaired() const { return unrepaired_; }

  /// A row for each type, and the counts of the verdicts.
  void print(Output& out) const;

 private:
  struct Row {
    std::array<std::uint64_t, kVerdicts.size()> counts{};
    std::uint64_t files = 0;
    std::uint64_t bytes = 0;

    void add(const Row& other);
  };

  std::map<std::string, Row> by_type_;
  Row all_;
  std::uint64_t usable_ = 0;
  std::uint64_t written_ = 0;
  std::uint64_t found_in_folder_ = 0;
  std::uint64_t repaired_ = 0;
  std::uint64_t unrepaired_ = 0;
  bool has_pictures_ = false;
};

}  // namespace fatinspect::app
