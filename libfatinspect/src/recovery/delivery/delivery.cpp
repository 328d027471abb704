#include "recovery/delivery/delivery.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "base/findings.hpp"
#include "export/earlier_files.hpp"
#include "hash/digest.hpp"
#include "platform/folder.hpp"
#include "recovery/delivery/manifest.hpp"
#include "recovery/delivery/stage.hpp"
#include "recovery/repair/second_files.hpp"
#include "text/unicode.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect::recovery {
namespace {

/// One file and what is to be done with it.
struct PlannedFile : NamedFile {
  bool is_chosen = false;
  bool has_bytes = false;     ///< and the budget allows reading them
  bool is_finished = false;   ///< it is hashed and, if it is to be written, in the folder
  bool has_its_copy = false;  ///< the repaired one, if it gets any, is in the folder too
};

/// Zeros that stand in for unreadable sectors would otherwise pass for content.
void mark_unreadable(const Image& image, Recovery& result) {
  for (const Extent& bad : image.unreadable()) {
    const auto is_hit = [&](const Content::Piece& piece) {
      return !piece.zeros && piece.extent.within(bad).length != 0;
    };
    if (result.verdict == Verdict::partial || std::ranges::none_of(result.content.pieces, is_hit)) continue;
    result.verdict = Verdict::partial;
    result.evidence += "; some of its sectors can't be read, and are given as zeros";
  }
}

/// Sets the hash, and copies the bytes to `out` if there is one.
void read_result(const Image& image, Recovery& result, const Advance& advance, platform::PendingFile* out) {
  Digest digest{Algorithm::sha256};
  read_pieces(image, result.content, [&](Bytes bytes) {
    digest.add(bytes);
    if (out != nullptr) out->write(bytes);
    advance(bytes.size());
  });
  result.sha256 = digest.finish();
  mark_unreadable(image, result);
}

/// One call of Delivery::deliver(). Its public members are the steps, in order.
class DeliveryRun {
 public:
  DeliveryRun(const Image& image, const RecoverOptions& options, OutputFolder* folder, std::vector<NamedFile> files,
              const repair::Recordings& recordings)
      : image_(image), options_(options), folder_(folder), second_files_(image, options, recordings) {
    files_.reserve(files.size());
    for (NamedFile& file : files) files_.push_back({std::move(file)});
  }

  void choose() {
    ContentBudget budget{image_};
    bool has_warned = false;
    for (PlannedFile& file : files_) {
      if (file.is_left_out) continue;
      Recovery& result = file.result;
      const bool is_readable = result.verdict != Verdict::overwritten && result.verdict != Verdict::moved &&
                               (result.verdict != Verdict::partial || result.content.size() != 0);
      // Only reading shows whether a sector is unreadable, which makes a file partial.
      file.is_chosen = (is_wanted(result.verdict) || (is_readable && is_wanted(Verdict::partial))) &&
                       (!options_.select || options_.select(result.entry)) &&
                       (!options_.select_result || options_.select_result(result));
      if (!file.is_chosen || !is_readable) continue;
      // What is proven shares no clusters, so it can't multiply the image, and is never turned away for the guesses.
      file.has_bytes = result.verdict == Verdict::verified || budget.charge(result.content);
      if (file.has_bytes) {
        if (!file.name_evidence.empty()) result.evidence += "; " + file.name_evidence;
        continue;
      }
      result.evidence += "; it is not read, as the deleted files already add up to several times the image";
      if (std::exchange(has_warned, true) || !options_.on_loss) continue;
      options_.on_loss(finding("cross_link", {std::nullopt, result.entry.path},
                               "this and later files that are not verified are left out: through shared clusters, the "
                               "files add up to several times the image"));
    }
  }

  void plan_repairs() {
    std::vector<NamedFile*> readable;
    for (PlannedFile& file : files_) {
      if (file.has_bytes && is_wanted(file.result.verdict)) readable.push_back(&file);
    }
    second_files_.plan(readable);
  }

  /// Finds out what is still to be written, makes sure that it fits, and gives each file its name.
  void prepare_folder(DeviceCopy& device_copy) {
    std::vector<EarlierFiles::Wanted> wanted(files_.size());
    for (std::size_t index = 0; index < files_.size(); ++index) {
      PlannedFile& file = files_[index];
      if (!file.has_bytes) continue;
      wanted[index] = {file.earlier_paths, file.result.content.size()};
      wanted[index].paths.insert(wanted[index].paths.begin(), file.path);
    }
    EarlierFiles earlier{folder_->root(), wanted};
    compare(earlier, wanted);
    second_files_.find_earlier(*folder_);

    if (options_.manifest.record) find_manifest();
    earlier.remove_parts();
    require_space(device_copy);
    if (manifest_) {
      const std::string& name = manifest_->open();
      if (options_.manifest.on_open) options_.manifest.on_open(name);
    }
    // Names are chosen in order, so that they do not depend on which thread is quicker.
    for (PlannedFile& file : files_) {
      if (is_pending(file)) file.result.file = folder_->reserve(file.path);
    }
    for (PlannedFile& file : files_) {
      if (file.has_bytes) second_files_.reserve(file, *folder_);
    }
  }

  void write_and_report(const RecoveryVisitor& visit) {
    RecoveryProgress totals{.stage = RecoveryProgress::Stage::delivering};
    for (const PlannedFile& file : files_) {
      if (is_pending(file)) add_to(totals, file);
      if (folder_ != nullptr) totals.bytes += second_files_.bytes_to_write(file);
    }
    std::size_t recorded = 0;
    const auto report = [&](std::size_t index) {
      recorded = index + 1;
      const PlannedFile& file = files_[index];
      if (!file.is_chosen || (!is_wanted(file.result.verdict) && file.result.file.empty())) return;
      record(file);
      visit(file.result);
    };
    const auto work = [&](std::size_t index, const Advance& advance) { return finish(files_[index], advance); };
    try {
      run_stage(image_, options_, {totals, files_.size(), work, report});
    } catch (...) {
      record_finished(recorded);
      throw;
    }
  }

 private:
  [[nodiscard]] bool is_wanted(Verdict verdict) const {
    return options_.verdicts.empty() || std::ranges::count(options_.verdicts, verdict) != 0;
  }
  [[nodiscard]] static bool is_pending(const PlannedFile& file) { return file.has_bytes && !file.is_finished; }
  static void add_to(RecoveryProgress& totals, const PlannedFile& file) {
    ++totals.files;
    totals.bytes += file.result.content.size();
  }

  /// Reads the files that may be in the folder already, and those whose verdict decides whether they are written.
  void compare(EarlierFiles& earlier, std::vector<EarlierFiles::Wanted>& wanted) {
    RecoveryProgress totals{.stage = RecoveryProgress::Stage::comparing, .bytes = earlier.candidate_bytes()};
    std::vector<std::size_t> to_read;
    for (std::size_t index = 0; index < files_.size(); ++index) {
      if (!files_[index].has_bytes || (!wanted[index].has_candidate && options_.verdicts.empty())) continue;
      to_read.push_back(index);
      add_to(totals, files_[index]);
    }
    if (to_read.empty()) return;
    const auto work = [&](std::size_t step, const Advance& advance) {
      if (step >= to_read.size()) {
        earlier.hash_candidate(step - to_read.size(), advance);
        return false;
      }
      read_result(image_, files_[to_read[step]].result, advance, nullptr);
      return true;
    };
    run_stage(image_, options_, {totals, to_read.size() + earlier.candidate_count(), work});

    for (const std::size_t index : to_read) wanted[index].sha256 = files_[index].result.sha256;
    earlier.match(wanted);
    for (const std::size_t index : to_read) {
      PlannedFile& file = files_[index];
      if (!is_wanted(file.result.verdict)) {
        file.is_chosen = false;
        file.has_bytes = false;
      } else if (!wanted[index].file.empty()) {
        file.result.file = std::move(wanted[index].file);
        file.result.was_there = true;
        file.is_finished = true;
      }
    }
  }

  /// A recovered file that is called as the manifest is keeps its name.
  void find_manifest() {
    std::set<std::string> taken;
    for (const PlannedFile& file : files_) {
      if (!file.has_bytes) continue;
      const std::string_view path =
          file.is_finished ? std::string_view{file.result.file} : std::string_view{file.path}.substr(1);
      const std::string name{path.substr(0, path.find('/'))};
      // A name that is taken already will not be given to a file that is still to be written.
      if (to_upper(name).starts_with("MANIFEST") &&
          (file.is_finished ||
           platform::occupant_of(folder_->root() / path_from_utf8(name)) == platform::Occupant::none))
        taken.insert(to_upper(name));
    }
    const auto found = [&] {
      std::vector<ManifestRecord> records;
      for (const PlannedFile& file : files_) {
        if (auto each = ManifestRecord::parse(options_.manifest.record(file.result)))
          records.push_back(std::move(*each));
      }
      return records;
    };
    manifest_.emplace(folder_->root(), found, taken);
  }

  void require_space(DeviceCopy& device_copy) const {
    // The usual unit of allocation, and a generous share of the manifest and of the folders.
    constexpr std::uint64_t kBlockBytes = 4096;
    constexpr std::uint64_t kBytesForEachFile = 1024;
    std::uint64_t needed = 0;
    std::uint64_t files = 0;
    for (const PlannedFile& file : files_) {
      needed += second_files_.bytes_to_write(file);
      if (!is_pending(file)) continue;
      needed += divide_up(file.result.content.size(), kBlockBytes) * kBlockBytes + kBytesForEachFile;
      ++files;
    }
    device_copy.stop_growing();
    if (needed > platform::free_bytes(folder_->root()).value_or(needed)) device_copy.drop();
    const auto available = platform::free_bytes(folder_->root());
    if (!available || needed <= *available) return;
    throw Error(fmt::format(
        "what is still to write ({} file{}) needs {}, but {} has only {} free; make room, choose a folder on another "
        "disk, or take a part at a time with a PATH, --name or --verdict",
        files, files == 1 ? "" : "s", format_size(needed), to_utf8(options_.destination->folder),
        format_size(*available)));
  }

  bool finish(PlannedFile& file, const Advance& advance) const {
    const bool is_new = is_pending(file);
    if (is_new) read_or_write(file, advance);
    if (!file.result.repaired.empty()) second_files_.write(file, *folder_, advance);
    file.has_its_copy = true;
    return is_new;
  }

  void read_or_write(PlannedFile& file, const Advance& advance) const {
    if (folder_ == nullptr) {
      read_result(image_, file.result, advance, nullptr);
    } else {
      folder_->write(file.result.file, file.modified, [&](platform::PendingFile& out) {
        read_result(image_, file.result, advance, &out);
        image_.confirm_unchanged();
      });
    }
    file.is_finished = true;
  }

  void record(const PlannedFile& file) {
    if (manifest_) manifest_->add(options_.manifest.record(file.result));
  }

  /// After a failure, accounts for the files that other threads had finished ahead of their turn.
  void record_finished(std::size_t from) {
    try {
      for (PlannedFile& file : std::span{files_}.subspan(from)) {
        if (!file.has_its_copy) file.result.repaired.clear();
        if (file.is_finished) record(file);
      }
    } catch (const Error&) {
      // The first failure is the one to report, and the next run records these files.
    }
  }

  const Image& image_;
  const RecoverOptions& options_;
  OutputFolder* folder_;
  std::vector<PlannedFile> files_;
  repair::SecondFiles second_files_;
  std::optional<Manifest> manifest_;
};

}  // namespace

Delivery::Delivery(const Image& image, const RecoverOptions& options) : image_(image), options_(options) {
  if (!options.destination) return;
  folder_.emplace(*options.destination, image);
  device_copy_.emplace(image, folder_->root());
}

void Delivery::deliver(std::vector<NamedFile> files, const repair::Recordings& recordings,
                       const RecoveryVisitor& visit) {
  DeliveryRun run{image_, options_, folder_ ? &*folder_ : nullptr, std::move(files), recordings};
  run.choose();
  run.plan_repairs();
  if (folder_) run.prepare_folder(*device_copy_);
  run.write_and_report(visit);
}

}  // namespace fatinspect::recovery
