#include "recovery/judge.hpp"

#include <fmt/core.h>

#include "recovery/doubt.hpp"
#include "recovery/nameless.hpp"

namespace fatinspect::recovery {
namespace {

using content::Proof;

/// Whether it could be an archive or a disk image, in a format that the table lacks.
bool is_unknown_archive(const Reading& reading) {
  return reading.head.format == nullptr && reading.head.texture == content::Texture::other;
}

bool was_found_by_content(const Reading& reading) {
  return reading.method == Method::content ||
         (reading.method == Method::replay && reading.rounds_remnant && reading.check.passed());
}

std::string_view method_name(const LostFile& file, const Reading& reading) {
  if (reading.method == Method::chain && file.trace != Trace::one_piece) return "chain";
  if (was_found_by_content(reading) || reading.method == Method::index) return "content";
  return reading.runs.size() == 1 ? "contiguous" : "replay";
}

std::string describe_place(const LostFile& file, const Reading& reading) {
  std::string text = "its clusters follow its first one";
  if (reading.method == Method::chain) {
    text = file.trace == Trace::one_piece ? "its entry says that it was in one piece" : "its chain survives in the FAT";
  } else if (reading.method == Method::index) {
    text = "its clusters lie where its index says that its samples start";
  } else if (reading.method == Method::turns) {
    text = "its clusters alternate with those of files that were written at the same time";
  } else if (was_found_by_content(reading)) {
    text = "its clusters were found by their content";
  } else if (reading.runs.size() > 1) {
    text = "its clusters go round those that were in use when it was written";
  }
  const Cluster stored = file.entry.first_cluster;
  if (file.origin == Origin::nameless) {
    const std::string_view format = reading.head.format != nullptr ? reading.head.format->name : "no known format";
    return fmt::format("it has no entry, and starts as {}; {}", format, text);
  }
  if (file.origin == Origin::live && file.trace != Trace::allocated)
    return "its chain was never written whole; " + text;
  if (file.origin == Origin::live && !file.size) return "its size was never written; " + text;
  if (reading.head.cluster == stored) return text;
  return fmt::format("{}; its first cluster is {}, {} cleared", text, reading.head.cluster.number,
                     stored.number == 0 ? "which its entry had" : "whose high word was");
}

class Judge {
 public:
  Judge(const Board& board, std::span<const Attempt> attempts, const std::set<std::string>& unpadded, FileId id)
      : board_(board),
        id_(id),
        file_(board.facts.files[id]),
        attempt_(attempts[id]),
        attempts_(attempts),
        unpadded_(unpadded) {
    solved_.origin = file_.origin;
    solved_.result = {.entry = file_.entry, .method = "entry"};
  }

  std::optional<SolvedFile> run() {
    if (file_.new_home != nullptr) {
      result().owner = board_.facts.live->path_of(*file_.new_home);
      result().owner_id = board_.facts.live->owner_of(*file_.new_home).id;
      return say(Verdict::moved, "a live entry has the same first cluster and the same times: " + result().owner);
    }
    if (file_.is_directory()) return judge_directory();
    if (file_.size == 0) return say(Verdict::probable, "it was empty");
    if (attempt_.is_embedded) return {};
    if (attempt_.is_settled) return judge_settled(*attempt_.reading);
    if (const Reading* reading = best_guess()) return judge_guess(*reading);
    if (!file_.size) return judge_stump();
    return say(Verdict::overwritten, "its entry names no cluster of this volume, or a size that the volume can't hold");
  }

 private:
  Recovery& result() { return solved_.result; }

  SolvedFile say(Verdict verdict, std::string evidence) {
    result().verdict = verdict;
    result().evidence = std::move(evidence);
    if (verdict == Verdict::overwritten) result().content = {};
    return std::move(solved_);
  }

  /// `kept` has the lost clusters as runs at cluster 0.
  void give(const Reading& reading, const Runs& kept) {
    const Grid& grid = board_.grid;
    result().method = method_name(file_, reading);
    std::ranges::copy_if(reading.runs, std::back_inserter(result().runs),
                         [](Run run) { return run.first.number != 0; });
    if (!file_.size) result().entry.size = result().entry.valid_size = reading.size;
    const std::uint64_t valid = file_.is_directory() ? reading.size : result().entry.valid_size;
    result().content = content_of(grid.image, grid.geometry, kept, reading.size, valid);
    if (reading.head.format == nullptr || kept.front().first.number == 0) return;
    const Runs start{kept.begin(), std::ranges::find(kept, Cluster{0}, &Run::first)};
    solved_.description = content::describe(*reading.head.format, RunsSource{grid, start, reading.size});
  }

  SolvedFile judge_directory() {
    const std::uint64_t size = file_.count * board_.grid.cluster_bytes();
    if (!file_.chain.empty()) {
      give({.runs = file_.chain, .size = size, .method = Method::content}, file_.chain);
      return say(Verdict::probable, "its clusters still read as this directory");
    }
    if (file_.heads.empty()) return say(Verdict::overwritten, "its entry names no cluster of this volume");
    const Reading reading{.head = file_.heads[0], .runs = {{file_.heads[0].cluster, 1}}, .size = size};
    give(reading, find_losses(reading));
    if (lost_ != 0) return say(Verdict::overwritten, "its cluster now holds " + holder_in_words_);
    return say(Verdict::doubtful, "its cluster no longer reads as this directory");
  }

  /// Why a file without an entry may be longer than it seems; nothing if its end is proven.
  [[nodiscard]] std::string_view open_end(const Reading& reading) const {
    if (file_.size || reading.head.format == nullptr) return {};
    if (reading.fill == Fill::other) return "other bytes follow it in its sector, which may be its own";
    if (reading.size % kSectorBytes == 0) return "no fill shows that it ends there";
    const bool never_pads = unpadded_.contains(solved_.description.mime + solved_.description.device);
    if (reading.head.format->may_be_padded && !never_pads)
      return "only an entry could prove that no padding followed its end";
    return {};
  }

  std::optional<SolvedFile> judge_settled(const Reading& reading) {
    // A live file with more clusters than its size needs is shown as it is, if its content ends at that size.
    if (file_.origin == Origin::live && !file_.size && reading.size <= file_.entry.size) return {};
    const std::string place = describe_place(file_, reading);
    solved_.passes = reading.check.passed();
    solved_.ends_in_fill = reading.fill == Fill::zeros;
    const content::Format* format = reading.head.format;
    if (!file_.size && format != nullptr && format->may_be_padded && reading.check.passed()) {
      if (const auto longer = with_trailer(board_, id_, reading)) {
        give(*longer, longer->runs);
        return say(Verdict::doubtful, fmt::format("{}; {}; {} bytes that nothing explains follow its end, and are kept",
                                                  place, reading.check.evidence, longer->size - reading.size));
      }
    }
    give(reading, reading.runs);
    if (result().content.size() < reading.size) return say_cut_short(reading.size);
    const std::string doubt = doubt_about_settled(reading);
    if (!doubt.empty()) return say(Verdict::doubtful, fmt::format("{}, but {}", place, doubt));
    if (!reading.check.passed()) {
      return say(Verdict::probable,
                 fmt::format("{}; no later file is known to have used them{}", place,
                             reading.fill == Fill::zeros ? "; its last sector ends at its size" : ""));
    }
    const std::string caveat = caveat_of(reading);
    if (!caveat.empty())
      return say(Verdict::probable, fmt::format("{}; {}; {}", place, reading.check.evidence, caveat));
    return say(Verdict::verified, fmt::format("{}; {}; it ends {}", place, reading.check.evidence,
                                              file_.size ? "at exactly its size" : "there, and only fill follows"));
  }

  [[nodiscard]] std::string doubt_about_settled(const Reading& reading) const {
    if (!file_.size && !reading.check.passed()) return "nothing shows where in its last cluster it ends";
    if (file_.trace == Trace::allocated && reading.check.outcome == Outcome::refuted)
      return doubt_about(board_, id_, reading);
    if (file_.size || reading.check.proof == Proof::checksum) return {};
    if (reading.head.format->starts_anywhere && reading.method != Method::chain && !follows_boundary(reading))
      return "such a stream has no first packet that would prove its start";
    const bool is_filled = reading.fill != Fill::other || !board_.habits.fills_with_zeros;
    return is_filled ? "" : "other files end in zero fill, and it does not, so it may be a part of one";
  }

  /// Whether the cluster before it is another file's last.
  [[nodiscard]] bool follows_boundary(const Reading& reading) const {
    const Holding* before = board_.holdings.at(Cluster{reading.head.cluster.number - 1});
    if (before == nullptr || !before->file) return false;
    const std::optional<Reading>& other = attempts_[*before->file].reading;
    return other && other->head.format == reading.head.format &&
           other->runs.back().end() == reading.head.cluster.number;
  }

  /// What keeps a passing reading from being a proof.
  [[nodiscard]] std::string caveat_of(const Reading& reading) const {
    const Check& check = reading.check;
    if (reading.has_trailer())
      return fmt::format("the {} bytes after its end can't be checked", reading.size - check.length);
    if (!check.unchecked.empty()) return "not every cluster can be checked";
    if (check.proof < Proof::decode) return "that leaves room for a foreign cluster";
    if (check.outcome != Outcome::proven) return "there is a faint edge at a cluster boundary";
    if (check.proof != Proof::checksum) {
      if (reading.rivals_unknown) return "the search for other choices of clusters gave up";
      if (reading.method == Method::content || reading.method == Method::turns)
        return "it crosses a gap whose ends nothing marks";
    }
    return std::string{open_end(reading)};
  }

  /// A reading that passes is kept, unless it is known to have lost clusters or has nothing to show for itself.
  [[nodiscard]] const Reading* best_guess() const {
    const std::optional<Reading>& reading = attempt_.reading;
    const Reading* damaged = attempt_.damaged ? &*attempt_.damaged : nullptr;
    if (!reading) return damaged;
    const Holding* first = board_.holdings.at(reading->head.cluster);
    if (first != nullptr && first->file != id_) return damaged;
    if (damaged == nullptr) return &*reading;
    if (reading->check.passed() && reading->head.format != &content::text_format()) return &*reading;
    const bool is_open = board_.holdings.are_open(reading->runs);
    if (is_unknown_archive(*damaged) && damaged->runs.size() == 1 && reading->fill != Fill::zeros) return damaged;
    const bool is_likely = reading->fill == Fill::zeros || reading->runs.size() == 1 ||
                           reading->cost <= damaged->cost + weight::kClearLead;
    return is_open && is_likely ? &*reading : damaged;
  }

  /// Whether the holder's bytes are surely not this file's too. A file without an entry may be a member of it.
  [[nodiscard]] bool excludes(const Holding& holder, const Reading& reading) const {
    if (holder.is_absent || holder.file == id_) return false;
    if (!holder.file) return true;
    const std::optional<Reading>& held = attempts_[*holder.file].reading;
    // One that only its entry speaks for has to be the later, too.
    const bool is_shown =
        !held || held->method == Method::chain || held->fill == Fill::zeros || states_its_length(*held);
    if (!is_shown && board_.habits.clock.order_of(holder.times, file_.times) != Order::later) return false;
    if (board_.facts.files[*holder.file].origin != Origin::nameless) return true;
    if (holder.run.contains(reading.head.cluster)) return true;

    const bool has_both_ends =
        reading.runs.size() == 1 && reading.fill == Fill::zeros && board_.holdings.at(reading.head.cluster) == nullptr;
    return !reading.check.passed() && !is_unknown_archive(reading) && !has_both_ends;
  }

  void note_holder(const Holding& holder) {
    if (!holder_in_words_.empty()) return;
    const LostFile* file = holder.file ? &board_.facts.files[*holder.file] : nullptr;
    if (holder.live != nullptr) result().owner = board_.facts.live->path_of(*holder.live);
    if (file != nullptr) result().owner = file->entry.path;
    holder_in_words_ = result().owner;
    if (!holder_in_words_.empty()) return;
    holder_in_words_ = "data that no entry of this file system owns";
    if (file != nullptr && file->heads[0].format != nullptr) {
      holder_in_words_ = fmt::format("a {} file without an entry, from cluster {}", file->heads[0].format->name,
                                     file->heads[0].cluster.number);
    }
  }

  /// Returns the runs with those that are lost starting at cluster 0.
  Runs find_losses(const Reading& reading) {
    Runs kept;
    for (const Run& run : reading.runs) {
      if (run.first.number == 0) {
        kept.push_back(run);
        lost_ += run.count;
      }
      for (Run rest = run; rest.count != 0 && run.first.number != 0;) {
        const Holding* holder = board_.holdings.at(rest.first);
        const Run part =
            holder != nullptr ? overlap(holder->run, rest) : board_.holdings.open_run_at(rest.first, rest.count);
        if (part.count == 0) break;
        const bool is_lost = holder != nullptr && excludes(*holder, reading);
        shares_clusters_ = shares_clusters_ || (holder != nullptr && !holder->is_absent && holder->file != id_);
        if (is_lost) {
          note_holder(*holder);
          append(result().lost, part);
          lost_ += part.count;
        }
        if (is_lost || kept.empty() || kept.back().first.number == 0) {
          kept.push_back({is_lost ? Cluster{0} : part.first, part.count});
        } else {
          append(kept, part);
        }
        rest = run_between(part.end(), rest.end());
      }
    }
    return kept;
  }

  SolvedFile say_cut_short(std::uint64_t size) {
    const std::uint64_t present = result().content.size();
    // What a truncated image lacks may well be whole on the medium, so it is not called overwritten.
    if (board_.grid.geometry.data_area().end() > board_.grid.image.size())
      return say(Verdict::partial, fmt::format("the image is truncated, and holds {} of its {} bytes", present, size));
    return say(present == 0 ? Verdict::overwritten : Verdict::partial,
               "its clusters reach beyond the end of the volume");
  }

  SolvedFile judge_guess(const Reading& reading) {
    give(reading, find_losses(reading));
    const std::uint64_t count = count_clusters(reading.runs);
    std::string place = describe_place(file_, reading);
    if (reading.method == Method::index) place += "; " + reading.check.evidence;
    if (lost_ != 0 && holder_in_words_.empty())
      return say(Verdict::partial, fmt::format("{}; what was not found is given as zeros{}", place, gave_up()));
    if (lost_ == count) return say(Verdict::overwritten, "its clusters now hold " + holder_in_words_);
    if (lost_ != 0) {
      const bool is_known = reading.method == Method::chain || reading.method == Method::index;
      return say(Verdict::partial,
                 fmt::format("{}; {} of its {} clusters now hold {}, and are given as zeros{}{}", place, lost_, count,
                             holder_in_words_, is_known ? "" : "; the place of the others is a guess", gave_up()));
    }
    if (result().content.size() < reading.size || !result().content.loss.empty()) return say_cut_short(reading.size);
    Reading judged = reading;
    if (attempt_.refusal && !reading.check.passed() && reading.method != Method::index)
      judged.check = *attempt_.refusal;
    std::string doubt = doubt_about(board_, id_, judged);
    if (shares_clusters_)
      doubt = "another file lies in some of its clusters, and either is a part of it or has overwritten one";
    if (doubt.empty()) doubt = "nothing in its content bears that out";
    return say(Verdict::doubtful, fmt::format("{}, but {}{}", place, doubt, gave_up()));
  }

  [[nodiscard]] std::string_view gave_up() const {
    return attempt_.gave_up ? "; the search for other clusters gave up, so it may still be whole" : "";
  }

  std::optional<SolvedFile> judge_stump() {
    const auto stump = stump_of(board_, id_, attempt_);
    if (!stump || (file_.origin == Origin::live && stump->size <= file_.entry.size)) return {};
    give(*stump, stump->runs);
    if (result().content.size() < stump->size) return say_cut_short(stump->size);
    return say(Verdict::doubtful, fmt::format("{}, but its end was not found, so it is given as far as it goes{}",
                                              describe_place(file_, *stump), gave_up()));
  }

  const Board& board_;
  FileId id_;
  const LostFile& file_;
  const Attempt& attempt_;
  std::span<const Attempt> attempts_;
  const std::set<std::string>& unpadded_;
  SolvedFile solved_;
  std::uint64_t lost_ = 0;
  bool shares_clusters_ = false;
  std::string holder_in_words_;
};

}  // namespace

void make_nameless(SolvedFile& file, std::string_view unit, std::uint64_t number) {
  Recovery& result = file.result;
  const std::string& extension = file.description.extension;
  const std::string name = fmt::format("{}-{}.{}", unit, number, extension.empty() ? "bin" : extension);
  result.entry = {.name = name,
                  .path = '/' + name,
                  .size = result.entry.size,
                  .valid_size = result.entry.size,
                  .first_cluster = result.runs.empty() ? Cluster{} : result.runs.front().first,
                  .deleted = true};
  result.method = "carve";
  file.origin = Origin::nameless;
}

std::vector<SolvedFile> judge_files(const Board& board, std::span<const Attempt> attempts,
                                    std::span<const FileId> files, bool with_nameless) {
  std::vector<SolvedFile> solved;
  RunSet named_starts;
  const auto unpadded = with_nameless ? devices_that_never_pad(board.facts, attempts) : std::set<std::string>{};
  for (const FileId id : files) {
    const LostFile& file = board.facts.files[id];
    const bool is_nameless = file.origin == Origin::nameless;
    if (is_nameless && !with_nameless) continue;
    // What is left of a damaged file is given under its name, and not once more without.
    if (is_nameless && !attempts[id].is_settled && named_starts.contains(file.heads[0].cluster)) {
      const std::optional<Reading>& reading = attempts[id].reading;
      if (!reading || !reading->check.passed() || reading->margin < weight::kClearLead) continue;
    }
    auto one = Judge{board, attempts, unpadded, file.twin.value_or(id)}.run();
    if (!one || (is_nameless && one->result.verdict == Verdict::overwritten)) continue;
    Recovery& result = one->result;
    if (is_nameless) make_nameless(*one, "cluster", file.heads[0].cluster.number);
    if (file.twin) {
      one->same_as = result.entry;
      result.evidence += "; it is the same file as " + result.entry.path;
      result.entry = file.entry;
    }
    if (!result.content.pieces.empty() && !result.content.pieces[0].zeros && !file.heads.empty() &&
        file.heads[0].fits_name != false)
      named_starts.insert({result.runs.front().first, 1});
    solved.push_back(std::move(*one));
  }
  return solved;
}

}  // namespace fatinspect::recovery
