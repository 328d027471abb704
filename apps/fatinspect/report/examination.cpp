#include "report/examination.hpp"

#include <algorithm>
#include <set>

#include "fatinspect/check.hpp"
#include "fatinspect/file_data.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app::report {
namespace {

class Examiner {
 public:
  Examiner(Session& session, Filters& filters, const ExamineOptions& options)
      : session_(session),
        filters_(filters),
        image_(*session.evidence.image()),
        hashes_(options.hashes),
        found_{.pictures = Pictures{options.thumbnail_bytes}} {}

  Examination run() {
    const Disk& disk = session_.evidence.disk();
    found_.scope = session_.evidence.scope();
    found_.coverage = coverage_of(disk, session_.evidence.layout(), found_.scope);
    note_truncation();
    if (hashes_) {
      ProgressBar bar{"hashing the image"};
      found_.digests = hash_image(image_, hash_options(bar.callback()));
    }
    check(disk, [&](const Finding& finding) { found_.disk_findings.push_back(finding); });
    // What can't be seen without this report has the first claim on the room for thumbnails.
    recover_everything();
    examine_recovered();
    for (const Volume& volume : found_.coverage.volumes) {
      ExaminedVolume examined{volume};
      check(volume, [&](const Finding& finding) { examined.findings.push_back(finding); });
      examine_files(examined);
      if (hashes_ && examined.live.files != 0) hash_live_files(examined);
      found_.volumes.push_back(std::move(examined));
    }
    note_unexamined_partitions();
    return std::move(found_);
  }

 private:
  [[nodiscard]] static HashOptions hash_options(Progress progress = {}) {
    return {.algorithms = {kAlgorithms.begin(), kAlgorithms.end()}, .progress = std::move(progress)};
  }

  void note_truncation() {
    const Offset end = std::max(found_.coverage.volumes_end, found_.coverage.partitions_end);
    if (end <= image_.size()) return;
    found_.missing_bytes = end - image_.size();
    found_.gaps.emplace_back(
        "Truncated",
        fmt::format("The image has {} bytes, but its partitions and volumes reach to byte {}", image_.size(), end));
    session_.messages.warn_incomplete("the image is truncated, and the report covers only what it holds");
  }

  void note_unexamined_partitions() {
    for (const Partition& partition : found_.coverage.unexamined) {
      const bool is_beyond = partition.extent.offset >= image_.size();
      const char* reason = is_beyond ? "it lies beyond the end of the image" : "no known file system";
      found_.gaps.emplace_back(fmt::format("Partition {}", partition.number),
                               "not examined: " + partition.fs.value_or(reason));
    }
  }

  void note_loss(const std::string& subject, const Finding& loss) {
    session_.messages.warn_incomplete(loss);
    found_.gaps.emplace_back(subject, loss.path.empty() ? loss.message : loss.path + ": " + loss.message);
  }

  void recover_everything() {
    std::optional<Finding> limit;
    RecoveryBar bar{false};
    RecoverOptions options;
    // Losses in directories are told with the live files.
    options.on_loss = [&](const Finding& loss) {
      if (!limit && tells_of_limit(loss) && !loss.code.starts_with("directory_")) limit = loss;
    };
    options.on_progress = [&](const RecoveryProgress& progress) { bar.show(progress); };
    options.on_note = [&](const std::string& note) { found_.inferences.push_back(note); };
    recover_all(session_.evidence.disk(), options,
                [&](const Recovery& result) { found_.recovered.push_back({result}); });
    if (limit) note_loss("Recovery", *limit);
  }

  void examine_recovered() {
    ProgressBar bar{"reading recovered files"};
    const Progress progress = bar.callback();
    std::uint64_t done = 0;
    for (RecoveredFile& file : found_.recovered) {
      if (progress) progress(done++, found_.recovered.size());
      const Recovery& result = file.recovery;
      file.is_listed = filters_.accepts(result);
      // Recovery has hashed all that it would write, within a limit that then holds here too.
      if (!result.sha256.empty()) read_recovered(file);
      if (result.verdict == Verdict::moved) continue;
      add_times(Activity::Group::recovered, file.is_listed, result.entry.created,
                result.nameless ? file.identity.taken : result.entry.modified);
    }
  }

  void add_times(Activity::Group group, bool is_listed, const std::optional<Timestamp>& created,
                 const std::optional<Timestamp>& modified) {
    found_.all_activity.add(group, created, modified);
    if (is_listed) found_.activity.add(group, created, modified);
  }

  void add_device(const Identity& identity) {
    if (!identity.device.empty()) ++found_.devices[identity.device];
  }

  void read_recovered(RecoveredFile& file) {
    const Recovery& result = file.recovery;
    file.identity = identify(image_, result);
    add_device(file.identity);
    // Under a weaker verdict, the likelier reason is that the bytes are another file's.
    const bool is_firm = result.verdict == Verdict::verified || result.verdict == Verdict::probable;
    if (file.identity.contradicts_name && is_firm) {
      found_.mismatches.push_back(
          {result.partition, result.entry.path, name_of(result.verdict), file.identity.mime, file.is_listed});
    }
    if (!file.is_listed) return;
    file.digests = hashes_ ? hash_content(image_, result.content, hash_options()) : Digests{"", "", result.sha256};
    add_picture(result.partition, result.entry, name_of(result.verdict), result.content, file.identity);
  }

  void add_picture(std::optional<unsigned> partition, const Entry& entry, std::string_view state,
                   const Content& content, const Identity& identity) {
    if (identity.category != FileCategory::image) return;
    const bool needs_partition = partition && session_.evidence.disk().table().partitions.size() > 1;
    found_.pictures.add(image_, content,
                        {.path = entry.path,
                         .place = needs_partition ? fmt::format("partition {}", *partition) : "",
                         .state = state,
                         .taken = time_text(session_, identity.taken),
                         .device = identity.device});
  }

  void examine_files(ExaminedVolume& examined) {
    constexpr std::uint64_t kMostLosses = 100;
    const Volume& volume = examined.volume;
    std::uint64_t losses = 0;
    const auto on_loss = [&](const Finding& loss) {
      if (++losses <= kMostLosses) note_loss(title_of(volume), loss);
    };
    // Only files that share chains can use these up, and the findings name those.
    RunBudget contents{volume, std::uint64_t{2} * volume.geometry().cluster_count};
    std::uint64_t bytes_left = 2 * volume.geometry().extent().within({0, image_.size()}).length;
    Trash trash{filters_.identifier(volume)};
    std::vector<TrashedFile> trashed;
    volume.walk(volume.root(), {.recursive = true, .deleted = true, .on_loss = on_loss}, [&](const Entry& entry) {
      if (auto origin = trash.find(entry)) {
        trashed.push_back(
            {volume.partition(), entry.path, entry.deleted, std::move(*origin), filters_.accepts(volume, entry)});
      }
      if (entry.deleted) return true;
      if (entry.kind == EntryKind::dir) ++examined.directories;
      if (!entry.has_content()) return true;
      std::optional<Content> content = contents.content(entry);
      const std::uint64_t stored = content ? stored_bytes(*content) : 0;
      if (stored > bytes_left) content.reset();
      bytes_left -= std::min(stored, bytes_left);
      examine_file(examined, entry, content);
      return true;
    });
    add_trashed(trashed);
    if (losses > kMostLosses)
      found_.gaps.emplace_back(title_of(volume), fmt::format("and {} more of these", losses - kMostLosses));
  }

  /// A record is listed only where its file is gone.
  void add_trashed(const std::vector<TrashedFile>& files) {
    std::set<std::string_view> used_records;
    for (const TrashedFile& file : files) {
      if (!file.origin.is_record) used_records.insert(file.origin.record);
    }
    for (const TrashedFile& file : files) {
      if (!file.origin.is_record || !used_records.contains(file.origin.record)) found_.trashed.push_back(file);
    }
  }

  [[nodiscard]] static std::uint64_t stored_bytes(const Content& content) {
    std::uint64_t bytes = 0;
    for (const Content::Piece& piece : content.pieces) bytes += piece.zeros ? 0 : piece.extent.length;
    return bytes;
  }

  void examine_file(ExaminedVolume& examined, const Entry& entry, const std::optional<Content>& content) {
    const std::optional<unsigned> partition = examined.volume.partition();
    LiveFile& file = examined.files[entry.id.offset];
    file.is_listed = filters_.accepts(examined.volume, entry);
    examined.live.add(entry.size);
    add_times(Activity::Group::live, file.is_listed, entry.created, entry.modified);
    if (!content) {
      file.state = LiveFile::State::unchecked;
      ++examined.unchecked;
      return;
    }
    if (!content->loss.empty()) {
      file.state = LiveFile::State::incomplete;
      ++examined.incomplete;
    }
    file.identity = identify(image_, *content, entry.name);
    add_device(file.identity);
    if (file.identity.contradicts_name)
      found_.mismatches.push_back({partition, entry.path, "live", file.identity.mime, file.is_listed});
    if (file.is_listed) add_picture(partition, entry, "live", *content, file.identity);
  }

  void hash_live_files(ExaminedVolume& examined) {
    ProgressBar bar{"hashing files"};
    HashOptions options = hash_options(bar.callback());
    options.select = [&](const Entry& entry) { return examined.files[entry.id.offset].is_listed; };
    options.on_loss = [&](const Finding& loss) {
      if (loss.code == "cross_link") note_loss(title_of(examined.volume) + ", hashes", loss);
    };
    hash_files(examined.volume, examined.volume.root(), options,
               [&](const HashedFile& file) { examined.files[file.id.offset].digests = file.digests; });
  }

  Session& session_;
  Filters& filters_;
  const Image& image_;
  bool hashes_;
  Examination found_;
};

}  // namespace

void FileCount::add(std::uint64_t size) {
  ++files;
  // An exFAT entry can declare any size.
  bytes += std::min(size, std::numeric_limits<std::uint64_t>::max() - bytes);
}

Examination examine(Session& session, Filters& filters, const ExamineOptions& options) {
  return Examiner{session, filters, options}.run();
}

std::string title_of(const Volume& volume) {
  const std::string_view type = name_of(volume.geometry().type);
  return volume.partition() ? fmt::format("Partition {} ({})", *volume.partition(), type)
                            : fmt::format("The {} volume", type);
}

std::string time_text(const Session& session, const std::optional<Timestamp>& stored) {
  const auto time = session.out.in_zone(stored);
  std::string text = time ? iso8601(*time) : "";
  std::ranges::replace(text, 'T', ' ');
  return text;
}

std::optional<bool> matches_stored(const Image& image, const Digests& digests, std::size_t index) {
  for (const auto& [name, value] : image.info().acquisition) {
    if (!digests.empty() && name == name_of(kAlgorithms[index])) return value == digests[index];
  }
  return {};
}

}  // namespace fatinspect::app::report
