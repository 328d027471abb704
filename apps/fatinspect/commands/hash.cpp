#include "fatinspect/hash.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "session/all_volumes.hpp"
#include "session/filters.hpp"
#include "session/hash_lists.hpp"

namespace fatinspect::app {
namespace {

constexpr std::array kAlgorithms{Algorithm::md5, Algorithm::sha1, Algorithm::sha256};
constexpr std::array<std::string_view, 3> kTags{"MD5", "SHA1", "SHA256"};
constexpr std::array<std::size_t, 3> kDigits{32, 40, 64};

constexpr Option kAlgo{
    "--algo", 0, "LIST", "Default: sha256 for a list of files in text, and otherwise all of", "md5|sha1|sha256", true};
constexpr Option kWhole{"--whole", 0, "", "Hash the whole disk that the image holds"};
constexpr Option kVerify{
    "--verify", 0,
    "[HASH]",   "Compare the image, or the file at PATH, with this hash or with those stored in an E01",
    "",         false,
    is_hex_text};
constexpr Option kKnown{
    "--known", 0, "LIST", "Mark the files that this list has: from md5sum or the like, hashdeep, or CSV", "", true};
constexpr Option kUnknown{"--unknown", 0, "", "Leave out the files that --known marks"};
constexpr Option kDeletedToo{"--deleted", 'd', "", "Add deleted files, each with its verdict"};
constexpr Option kDeletedAlone{"--deleted-only", 'D', "", "Only deleted files"};

using Expected = std::map<Algorithm, std::string>;

/// What the hashes are compared with.
struct Comparisons {
  Expected expected;
  std::optional<KnownHashes> known;
};

bool wants_deleted(const Arguments& arguments) { return arguments.has(kDeletedToo) || arguments.has(kDeletedAlone); }

Expected expected_hashes(Session& session) {
  Expected expected;
  std::string given = session.arguments.text(kVerify).value_or("");
  if (given == kNoValue) {
    for (const auto& [name, value] : session.evidence.image()->info().acquisition) {
      for (const Algorithm algorithm : kAlgorithms) {
        if (name == name_of(algorithm) && !session.evidence.names_entry()) expected[algorithm] = value;
      }
    }
    if (expected.empty()) throw Error("no hash is stored for this; give one after --verify");
  } else if (session.arguments.has(kVerify)) {
    const auto kind = static_cast<std::size_t>(std::ranges::find(kDigits, given.size()) - kDigits.begin());
    if (kind == kDigits.size() || !is_hex_text(given))
      throw usage_error("--verify takes an MD5, SHA-1 or SHA-256 in hex");
    for (char& digit : given) digit |= 0x20;
    expected[kAlgorithms[kind]] = given;
  }
  return expected;
}

/// What is asked for, or else the default, and what --verify and --known need.
std::vector<Algorithm> chosen_algorithms(Session& session, bool whole, const Comparisons& comparisons) {
  std::vector<std::string_view> names;
  const auto lists = session.arguments.texts(kAlgo);
  for (const std::string& list : lists) std::ranges::copy(split(list, ','), std::back_inserter(names));
  const std::vector<Algorithm> listed = comparisons.known ? comparisons.known->algorithms() : std::vector<Algorithm>{};
  std::vector<Algorithm> chosen;
  for (const Algorithm algorithm : kAlgorithms) {
    const bool by_default = names.empty() && comparisons.expected.empty() &&
                            (whole || session.out.wants_json() || (algorithm == Algorithm::sha256 && listed.empty()));
    if (by_default || comparisons.expected.contains(algorithm) || std::ranges::count(listed, algorithm) != 0 ||
        std::ranges::count(names, name_of(algorithm)) != 0)
      chosen.push_back(algorithm);
  }
  return chosen;
}

class Report {
 public:
  Report(Session& session, const std::vector<Algorithm>& algorithms, const Comparisons& comparisons)
      : session_(session), algorithms_(algorithms), expected_(comparisons.expected), known_(comparisons.known) {
    // As a comment, which sha256sum -c passes over.
    if (!session.out.wants_json() && !session.out.volume_heading().empty())
      session.out.raw().line("# {}", session.out.volume_heading());
  }

  /// With no path, it is the whole image. `deleted` is null for a live file.
  void add(const HashedFile& file, std::uint64_t size, const Recovery* deleted = nullptr) {
    std::map<Algorithm, std::string> values;
    for (std::size_t index = 0; index < file.digests.size(); ++index) values[algorithms_[index]] = file.digests[index];
    const bool holds =
        std::ranges::all_of(expected_, [&](const auto& item) { return values[item.first] == item.second; });
    if (!holds) session_.outcome.answer_no();
    const std::optional<bool> known = is_known(file.digests);
    if (known == true && session_.arguments.has(kUnknown)) return;
    const std::string name = file.path.empty() ? file.file : session_.out.from_top_folder(file.file);
    if (!session_.out.wants_json()) return print(name, values, remarks(known, deleted));
    JsonObject record = session_.out.volume_record("hash");
    record.add_text("path", file.path)
        .add("id", file.path.empty() ? std::nullopt : std::optional{file.id})
        .add_text("file", file.path.empty() ? "" : name)
        .add("size", size);
    for (const Algorithm algorithm : kAlgorithms) record.add_text(name_of(algorithm), values[algorithm]);
    record.add("verified", expected_.empty() ? std::nullopt : std::optional{holds})
        .add_text("loss", file.content.loss)
        .add("known", known)
        .add("deleted", deleted != nullptr)
        .add_text("verdict", deleted != nullptr ? name_of(deleted->verdict) : "")
        .add_text("evidence", deleted != nullptr ? deleted->evidence : "")
        .end();
  }

  void add(const Recovery& file, const Digests& digests) {
    const Entry& entry = file.entry;
    add({entry.id, entry.path, entry.path.substr(1), file.content, digests},
        digests.empty() ? entry.size : file.content.size(), &file);
  }

  /// For one file whose verdict goes to standard error, so that its line stays fit for sha256sum -c.
  void hide_verdicts() { shows_verdicts_ = false; }

  void sum_up() {
    if (!known_) return;
    session_.messages.say(LogLevel::note, fmt::format("{} known, {} unknown", known_count_, unknown_count_));
  }

 private:
  std::optional<bool> is_known(const Digests& digests) {
    if (!known_ || digests.empty()) return {};
    const bool known = std::ranges::any_of(digests, [&](const std::string& hex) { return known_->contains(hex); });
    ++(known ? known_count_ : unknown_count_);
    return known;
  }

  [[nodiscard]] std::string remarks(std::optional<bool> known, const Recovery* deleted) const {
    std::string text;
    if (deleted != nullptr && shows_verdicts_) text += fmt::format("  (deleted, {})", name_of(deleted->verdict));
    if (known == true) text += "  (known)";
    return text;
  }

  /// As sha256sum writes it or, with several algorithms, as it does with --tag.
  void print(const std::string& name, const std::map<Algorithm, std::string>& values, const std::string& remarks) {
    ProgressBar::erase();
    Output& out = session_.out.raw();
    if (values.empty()) out.line("# no hash: {}{}", name, remarks);
    for (const auto& [algorithm, value] : values) {
      if (values.size() == 1) {
        out.line("{}  {}{}", value, name, remarks);
      } else {
        out.line("{} ({}) = {}{}", kTags[static_cast<std::size_t>(algorithm)], name, value, remarks);
      }
    }
    for (const auto& [algorithm, value] : expected_) {
      const std::string_view tag = kTags[static_cast<std::size_t>(algorithm)];
      if (values.at(algorithm) == value) {
        out.line("# {} verified", tag);
      } else {
        out.line("# {} DOES NOT MATCH: expected {}", tag, value);
      }
    }
  }

  Session& session_;
  const std::vector<Algorithm>& algorithms_;
  const Expected& expected_;
  const std::optional<KnownHashes>& known_;
  bool shows_verdicts_ = true;
  std::uint64_t known_count_ = 0;
  std::uint64_t unknown_count_ = 0;
};

void hash_whole_image(Session& session, const Comparisons& comparisons) {
  ProgressBar bar{"hashing"};
  const HashOptions options{chosen_algorithms(session, true, comparisons), session.messages.loss_sink(),
                            bar.callback()};
  const Image& image = *session.evidence.image();
  Report report{session, options.algorithms, comparisons};
  report.add({.file = session.evidence.name(), .digests = hash_image(image, options)}, image.size());
}

void hash_volume(Session& session, const Comparisons& comparisons) {
  const Arguments& arguments = session.arguments;
  const Entry top = session.evidence.entry_or_root();
  if (top.kind == EntryKind::dir && !comparisons.expected.empty())
    throw usage_error("--verify needs a file, and " + top.path + " is a directory");
  const Volume& volume = session.evidence.volume();
  ProgressBar bar{"hashing"};
  HashOptions options{.algorithms = chosen_algorithms(session, false, comparisons), .progress = bar.callback()};
  // The walks for live and for deleted files meet the same damage. Its paths can add up to far more than the image.
  std::set<std::size_t> told;
  options.on_loss = [&](const Finding& loss) {
    if (told.insert(std::hash<std::string>{}(loss.path + loss.message)).second) session.messages.warn_incomplete(loss);
  };
  Filters filters{session};
  if (filters.is_set()) {
    options.select = [&](const Entry& entry) { return filters.accepts(entry); };
    options.select_deleted = [&](const Recovery& file) { return filters.accepts(file); };
  }
  Report report{session, options.algorithms, comparisons};
  if (top.kind != EntryKind::dir && !wants_deleted(arguments)) report.hide_verdicts();

  if (!top.deleted && !arguments.has(kDeletedAlone)) {
    hash_files(volume, top, options, [&](const HashedFile& file) {
      session.messages.warn_of_damage(file.path, file.content);
      report.add(file, file.content.size());
    });
  }
  if (top.deleted || wants_deleted(arguments)) {
    bool has_found = false;
    hash_deleted_files(volume, top, options, [&](const Recovery& file, const Digests& digests) {
      if (top.kind != EntryKind::dir) session.evidence.tell_verdict(file, file.content);
      report.add(file, digests);
      has_found = true;
    });
    if (!has_found && !filters.is_set() && (top.deleted || arguments.has(kDeletedAlone)))
      session.messages.say(LogLevel::note, top.path + ": no deleted file to hash");
  }
  filters.sum_up();
  report.sum_up();
}

void run_hash(Session& session) {
  const Arguments& arguments = session.arguments;
  const bool whole = arguments.has(kWhole) || (arguments.has(kVerify) && !session.evidence.names_entry());
  if (whole && (session.evidence.names_entry() || session.evidence.is_narrowed())) {
    throw usage_error(arguments.has(kWhole)
                          ? "--whole covers the whole image, so it takes no PATH, --partition or --offset"
                          : "--verify without a PATH covers the whole image; to hash one partition, pipe dump -p N");
  }
  const bool is_filtered = Filters{session}.is_set();
  if (whole && (is_filtered || wants_deleted(arguments)))
    throw usage_error(
        "--whole, and --verify without a PATH, cover the whole image, so they take no filter or --deleted");
  // A file that is left out would seem to have been verified.
  if (arguments.has(kVerify) && (is_filtered || arguments.has(kUnknown) || arguments.has(kDeletedAlone)))
    throw usage_error("--verify checks one file, so it takes no filter, --unknown or --deleted-only");
  if (arguments.has(kUnknown) && !arguments.has(kKnown)) throw usage_error("--unknown needs --known LIST");
  // An image that can't be opened should not have to wait for a long list.
  (void)session.evidence.image();
  const Comparisons comparisons{expected_hashes(session), read_hash_lists(arguments.texts(kKnown), session.messages)};
  if (whole) return hash_whole_image(session, comparisons);
  for_each_volume(session, [&](Session& part) { hash_volume(part, comparisons); });
}

}  // namespace

Command hash_command() {
  return {
      .name = "hash",
      .summary = "MD5, SHA-1 and SHA-256 of files or of the image, in one pass",
      .operands = Operands::image_and_path,
      .options = with_filters({kAlgo, kWhole, kVerify, kKnown, kUnknown, kDeletedToo, kDeletedAlone, option::kEntry}),
      .examples = {{"disk.img > files.sha256", "For sha256sum -c, inside a folder that extract has filled"},
                   {"disk.img -d --known NSRLFile.txt --unknown", "The files, deleted ones too, that no list has"},
                   {"disk.img --whole", "The image"},
                   {"evidence.E01 --verify", "Exits 1 unless the stored hashes hold"}},
      .run = run_hash};
}

}  // namespace fatinspect::app
