#include "report/summary.hpp"

#include <algorithm>
#include <set>

#include "fatinspect/text.hpp"

namespace fatinspect::app::report {
namespace {

using Sentences = std::vector<std::string>;

/// A disk can have 128 volumes, and the summary is to fit a page.
constexpr std::size_t kMostSentences = 6;

/// "a, b and c".
std::string listed(const std::vector<std::string>& items) {
  std::string text;
  for (std::size_t index = 0; index < items.size(); ++index) {
    if (index != 0) text += index + 1 == items.size() ? " and " : ", ";
    text += items[index];
  }
  return text;
}

/// "1 file is", "2 files are".
std::string files_that(std::uint64_t count, std::string_view singular, std::string_view plural) {
  return fmt::format("{} {}", counted(count, "file"), count == 1 ? singular : plural);
}

void shorten(Sentences& sentences) {
  if (sentences.size() <= kMostSentences) return;
  const std::size_t more = sentences.size() - kMostSentences + 1;
  sentences.resize(kMostSentences - 1);
  sentences.push_back(fmt::format("{} more such statements are in the sections below.", more));
}

std::string table_words(const PartitionTable& table) {
  constexpr std::array<std::string_view, 5> kSchemes{"", "an MBR", "a GPT", "an Apple partition map",
                                                     "an Atari partition table"};
  if (table.scheme == PartitionTable::Scheme::none) return "no partition table";
  const auto count = static_cast<std::uint64_t>(std::ranges::count(table.partitions, false, &Partition::extended));
  return fmt::format("{} that lists {}", kSchemes[static_cast<std::size_t>(table.scheme)], counted(count, "partition"));
}

std::string volume_sentence(const ExaminedVolume& examined) {
  const std::optional<std::string> label = examined.volume.summary().label;
  const std::string subject =
      fmt::format("{}, of {}{},", title_of(examined.volume), format_size(examined.volume.geometry().extent().length),
                  label ? fmt::format(" and labelled “{}”", *label) : "");
  const std::string directories = counted(examined.directories, "directory", "directories");
  if (examined.live.files == 0)
    return fmt::format("{} shows no files{}.", subject, examined.directories == 0 ? "" : ", and " + directories);
  return fmt::format("{} shows {} ({}){}.", subject, counted(examined.live.files, "file"),
                     format_size(examined.live.bytes), examined.directories == 0 ? "" : " and " + directories);
}

std::string device_sentence(const Examination& found) {
  constexpr std::size_t kMostNamed = 3;
  std::vector<std::pair<std::string, std::uint64_t>> devices{found.devices.begin(), found.devices.end()};
  std::ranges::stable_sort(devices, std::greater{}, [](const auto& device) { return device.second; });
  std::vector<std::string> names;
  for (const auto& [name, count] : std::span{devices}.first(std::min(devices.size(), kMostNamed)))
    names.push_back(fmt::format("{} ({})", name, counted(count, "file")));
  if (devices.size() > kMostNamed) names.push_back(counted(devices.size() - kMostNamed, "other"));
  return fmt::format("The files name {} as {}.", listed(names), devices.size() == 1 ? "the device" : "devices");
}

Sentences medium_sentences(Session& session, const Examination& found) {
  const Disk& disk = session.evidence.disk();
  Sentences sentences{fmt::format("The evidence is a disk of {} ({}) with {}.", format_size(disk.image().size()),
                                  disk.image().info().format, table_words(disk.table()))};
  if (session.evidence.is_narrowed()) sentences.emplace_back("Only the volume that was chosen is examined.");
  for (const ExaminedVolume& examined : found.volumes) sentences.push_back(volume_sentence(examined));
  if (found.volumes.empty()) sentences.emplace_back("No FAT or exFAT volume opens.");
  for (const Partition& partition : found.coverage.unexamined) {
    if (session.evidence.is_narrowed()) break;
    sentences.push_back(fmt::format("Partition {} ({}) is not examined as a volume.", partition.number,
                                    partition.fs.value_or("no known file system")));
  }
  shorten(sentences);
  if (const std::string days = found.all_activity.days_modified(); !days.empty())
    sentences.push_back(fmt::format("The files found were last modified {}.", days));
  if (!found.devices.empty()) sentences.push_back(device_sentence(found));
  return sentences;
}

struct FindingCounts {
  std::uint64_t errors = 0;
  std::uint64_t warnings = 0;
  std::set<std::string> hiding_places;
  bool is_capped = false;

  void add(const Findings& findings) {
    for (const Finding& finding : findings) {
      if (finding.severity == Severity::error) ++errors;
      if (finding.severity == Severity::warning) ++warnings;
      if (finding.code == "findings_omitted") is_capped = true;
      if (const std::string_view place = hiding_place(finding.code); !place.empty()) hiding_places.emplace(place);
    }
  }

  [[nodiscard]] static std::string_view hiding_place(std::string_view code) {
    static constexpr auto kPlaces = std::to_array<std::pair<std::string_view, std::string_view>>({
        {"gap_data", "outside the partitions"},
        {"reserved_data", "in the reserved sectors"},
        {"volume_slack_data", "after the last cluster"},
        {"fat_slack_data", "after the end of a FAT"},
        {"bad_cluster_data", "in clusters marked bad"},
        {"lost_clusters", "in allocated clusters that no file owns"},
        {"chain_too_long", "in clusters beyond a file's size"},
        {"valid_length_data", "beyond a file's valid length"},
        {"label_with_data", "behind a volume label"},
        {"entry_after_end", "after the end of a directory"},
    });
    for (const auto& [known, place] : kPlaces) {
      if (known == code) return place;
    }
    return {};
  }
};

FindingCounts count_findings(const Examination& found) {
  FindingCounts counts;
  counts.add(found.disk_findings);
  for (const ExaminedVolume& examined : found.volumes) counts.add(examined.findings);
  return counts;
}

Sentences state_sentences(const Image& image, const Examination& found, const FindingCounts& counts) {
  Sentences sentences;
  if (found.missing_bytes != 0) {
    sentences.push_back(fmt::format("The image is cut short by {}; what this report does not find may lie there.",
                                    format_size(found.missing_bytes)));
  }
  std::uint64_t unreadable = 0;
  for (const Extent& bad : image.unreadable()) unreadable += bad.length;
  if (unreadable != 0)
    sentences.push_back(fmt::format("{} could not be read, and count as zeros.", format_size(unreadable)));
  if (counts.errors != 0) {
    sentences.emplace_back("The check of the structures finds data that is lost or ambiguous.");
  } else if (!found.volumes.empty()) {
    sentences.emplace_back("The check of the structures finds no error.");
  }
  for (const ExaminedVolume& examined : found.volumes) {
    const std::string title = title_of(examined.volume);
    if (examined.volume.summary().dirty) sentences.push_back(title + " is marked as not unmounted cleanly.");
    if (examined.incomplete != 0)
      sentences.push_back(fmt::format("{} has {} with bytes missing.", title, counted(examined.incomplete, "file")));
    if (examined.unchecked != 0) {
      sentences.push_back(fmt::format("{} has so many shared clusters that {} not looked into.", title,
                                      files_that(examined.unchecked, "was", "were")));
    }
  }
  if (sentences.empty()) sentences.emplace_back("There is no volume whose structures could be checked.");
  shorten(sentences);
  return sentences;
}

struct RecoveredCounts {
  std::array<FileCount, kVerdicts.size()> verdicts;
  std::uint64_t orphans = 0;
  std::uint64_t nameless = 0;
  std::uint64_t live = 0;
  std::uint64_t unplayable = 0;

  explicit RecoveredCounts(const Examination& found) {
    for (const RecoveredFile& file : found.recovered) {
      const Recovery& result = file.recovery;
      verdicts[static_cast<std::size_t>(result.verdict)].add(result.content.size());
      if (result.needs_repair) ++unplayable;
      if (result.nameless) {
        ++nameless;
      } else if (result.entry.orphan) {
        ++orphans;
      } else if (!result.entry.deleted) {
        ++live;
      }
    }
  }
};

Sentences formatting_sentences(const Examination& found, const RecoveredCounts& counts) {
  Sentences sentences;
  for (const std::string& inference : found.inferences) sentences.push_back(inference + '.');
  shorten(sentences);
  if (counts.orphans != 0) {
    sentences.push_back(
        fmt::format("{} in directories that nothing points to. A quick format leaves that, and so does a deleted "
                    "directory whose entry was used again.",
                    files_that(counts.orphans, "lies", "lie")));
  }
  if (!sentences.empty()) return sentences;
  sentences.emplace_back("No earlier file system was found, and no file in a lost directory.");
  if (counts.nameless == 0) {
    sentences.emplace_back("A format that erases the medium leaves no such trace.");
  } else {
    sentences.push_back(fmt::format("{} no entry, which can follow from a format or from the reuse of entries.",
                                    files_that(counts.nameless, "has", "have")));
  }
  return sentences;
}

std::string origin_sentence(const Examination& found, const RecoveredCounts& counts) {
  std::vector<std::string> ways;
  const auto add = [&](std::uint64_t count, std::string_view way) {
    if (count != 0) ways.push_back(fmt::format("{} {}", count, way));
  };
  add(found.recovered.size() - counts.orphans - counts.nameless - counts.live,
      found.inferences.empty() ? "by a deleted entry" : "by an entry that is no longer in force");
  add(counts.orphans, "in a lost directory");
  add(counts.nameless, "by content alone");
  add(counts.live, "by a live entry of a damaged volume or an unfinished file");
  return fmt::format("{} found: {}.",
                     counted(found.recovered.size(), "deleted or lost file was", "deleted or lost files were"),
                     listed(ways));
}

Sentences recovery_sentences(const Examination& found, const RecoveredCounts& counts) {
  if (found.recovered.empty()) return {"No deleted or lost file was found, by an entry or by its content."};
  struct Wording {
    std::string_view singular;
    std::string_view plural;
    bool has_bytes;
  };
  static constexpr std::array<Wording, kVerdicts.size()> kWordings{{
      {"can be had whole, as its content proves", "can be had whole, as their content proves", true},
      {"can probably be had whole", "can probably be had whole", true},
      {"is doubtful, and may be wrong or damaged", "are doubtful, and may be wrong or damaged", true},
      {"can be had only in part", "can be had only in part", false},
      {"is overwritten", "are overwritten", false},
      {"lives on under another entry", "live on under other entries", false},
  }};
  Sentences sentences{origin_sentence(found, counts)};
  for (std::size_t index = 0; index < kWordings.size(); ++index) {
    const FileCount& count = counts.verdicts[index];
    const Wording& wording = kWordings[index];
    if (count.files == 0) continue;
    sentences.push_back(fmt::format("{}{} {}.", counted(count.files, "file"),
                                    wording.has_bytes ? fmt::format(" ({})", format_size(count.bytes)) : "",
                                    count.files == 1 ? wording.singular : wording.plural));
  }
  if (counts.unplayable != 0) {
    sentences.push_back(fmt::format("{} no index, and will not play without a repair.",
                                    counted(counts.unplayable, "recording has", "recordings have")));
  }
  return sentences;
}

/// A sentence, and the id of the section that has the details.
using Pointer = std::pair<std::string, std::string_view>;

std::vector<Pointer> attention_items(const Image& image, const Examination& found, const FindingCounts& counts) {
  std::vector<Pointer> items;
  for (std::size_t index = 0; index < kAlgorithms.size(); ++index) {
    if (matches_stored(image, found.digests, index) == false) {
      items.emplace_back(fmt::format("The disk's {} is not the one stored at acquisition.", kAlgorithmTitles[index]),
                         "evidence");
    }
  }
  std::vector<std::string> severities;
  if (counts.errors != 0) severities.push_back(counted(counts.errors, "error"));
  if (counts.warnings != 0) severities.push_back(counted(counts.warnings, "warning"));
  if (!severities.empty()) {
    items.emplace_back(fmt::format("The check gives {}{}.", counts.is_capped ? "at least " : "", listed(severities)),
                       "findings");
  }
  if (!counts.hiding_places.empty()) {
    items.emplace_back(fmt::format("Data may be hidden {}. Remains of an earlier use look the same.",
                                   listed({counts.hiding_places.begin(), counts.hiding_places.end()})),
                       "findings");
  }
  if (!found.mismatches.empty()) {
    items.emplace_back(files_that(found.mismatches.size(), "has content that contradicts its extension.",
                                  "have content that contradicts their extension."),
                       "mismatches");
  }
  if (!found.trashed.empty()) {
    items.emplace_back(counted(found.trashed.size(), "file or folder is or was", "files or folders are or were") +
                           " in a Recycle Bin or a Trash.",
                       "trashed");
  }
  if (!found.gaps.empty() || !image.unreadable().empty())
    items.emplace_back("Parts of the evidence were not read.", "gaps");
  return items;
}

void write_topic(Output& out, std::string_view title, std::string_view id, const Sentences& sentences) {
  std::string text;
  for (const std::string& sentence : sentences) text += (text.empty() ? "" : " ") + sentence;
  html::element(out, "dt", title);
  html::element(out, "dd", text, fmt::format("id=\"summary-{}\"", id));
  out << '\n';
}

}  // namespace

void write_summary(Session& session, Output& out, const Examination& found) {
  const Image& image = *session.evidence.image();
  const FindingCounts findings = count_findings(found);
  const RecoveredCounts recovered{found};
  out << "<dl class=\"summary\">\n";
  write_topic(out, "Medium", "medium", medium_sentences(session, found));
  write_topic(out, "State", "state", state_sentences(image, found, findings));
  write_topic(out, "Format or damage", "formatting", formatting_sentences(found, recovered));
  write_topic(out, "Deleted files", "deleted", recovery_sentences(found, recovered));
  out << "<dt>Needs attention</dt><dd id=\"summary-attention\">";
  const std::vector<Pointer> items = attention_items(image, found, findings);
  if (items.empty()) out << "No error, warning, hidden data, mismatched type or trashed file was found.";
  for (const auto& [sentence, section] : items) html::element(out, "a", sentence, fmt::format("href=\"#{}\"", section));
  out << "</dd></dl>\n";
}

}  // namespace fatinspect::app::report
