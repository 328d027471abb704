#include "fatinspect/hash.hpp"

#include <algorithm>
#include <array>

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"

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

using Expected = std::map<Algorithm, std::string>;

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

std::vector<Algorithm> chosen_algorithms(Session& session, bool whole, const Expected& expected) {
  std::vector<std::string_view> names;
  const auto lists = session.arguments.texts(kAlgo);
  for (const std::string& list : lists) std::ranges::copy(split(list, ','), std::back_inserter(names));
  std::vector<Algorithm> chosen;
  for (const Algorithm algorithm : kAlgorithms) {
    const bool by_default =
        names.empty() && expected.empty() && (whole || session.out.wants_json() || algorithm == Algorithm::sha256);
    if (by_default || expected.contains(algorithm) || std::ranges::count(names, name_of(algorithm)) != 0)
      chosen.push_back(algorithm);
  }
  return chosen;
}

class Report {
 public:
  Report(Session& session, const std::vector<Algorithm>& algorithms, const Expected& expected)
      : session_(session), algorithms_(algorithms), expected_(expected) {}

  /// With no path, it is the whole image.
  void add(const HashedFile& file, std::uint64_t size) {
    std::map<Algorithm, std::string> values;
    for (std::size_t index = 0; index < algorithms_.size(); ++index) values[algorithms_[index]] = file.digests[index];
    const bool holds =
        std::ranges::all_of(expected_, [&](const auto& item) { return values.at(item.first) == item.second; });
    if (!holds) session_.outcome.answer_no();
    if (!session_.out.wants_json()) return print(file.file, values);
    JsonObject record = session_.out.record("hash");
    record.add_text("path", file.path)
        .add("id", file.path.empty() ? std::nullopt : std::optional{file.id})
        .add_text("file", file.path.empty() ? "" : file.file)
        .add("size", size);
    for (const Algorithm algorithm : kAlgorithms) record.add_text(name_of(algorithm), values[algorithm]);
    record.add("verified", expected_.empty() ? std::nullopt : std::optional{holds})
        .add_text("loss", file.content.loss)
        .end();
  }

 private:
  /// As sha256sum writes it or, with several algorithms, as it does with --tag.
  void print(const std::string& name, const std::map<Algorithm, std::string>& values) {
    ProgressBar::erase();
    for (const auto& [algorithm, value] : values) {
      const std::string_view tag = kTags[static_cast<std::size_t>(algorithm)];
      values.size() == 1 ? session_.out.raw().line("{}  {}", value, name)
                         : session_.out.raw().line("{} ({}) = {}", tag, name, value);
    }
    for (const auto& [algorithm, value] : expected_) {
      const std::string_view tag = kTags[static_cast<std::size_t>(algorithm)];
      values.at(algorithm) == value ? session_.out.raw().line("# {} verified", tag)
                                    : session_.out.raw().line("# {} DOES NOT MATCH: expected {}", tag, value);
    }
  }

  Session& session_;
  const std::vector<Algorithm>& algorithms_;
  const Expected& expected_;
};

void run_hash(Session& session) {
  const Arguments& arguments = session.arguments;
  const bool whole = arguments.has(kWhole) || (arguments.has(kVerify) && !session.evidence.names_entry());
  if (whole && (session.evidence.names_entry() || session.evidence.is_narrowed())) {
    throw usage_error(arguments.has(kWhole)
                          ? "--whole covers the whole image, so it takes no PATH, --partition or --offset"
                          : "--verify without a PATH covers the whole image; to hash one partition, pipe dump -p N");
  }
  const Expected expected = expected_hashes(session);
  ProgressBar bar{"hashing"};
  const HashOptions options{chosen_algorithms(session, whole, expected), session.messages.loss_sink(), bar.callback()};
  Report report{session, options.algorithms, expected};
  if (whole)
    return report.add({.file = session.evidence.name(), .digests = hash_image(*session.evidence.image(), options)},
                      session.evidence.image()->size());

  const Entry top = session.evidence.entry_or_root();
  if (top.kind == EntryKind::dir && !expected.empty())
    throw usage_error("--verify needs a file, and " + top.path + " is a directory");
  if (top.deleted && top.kind != EntryKind::dir) {
    const Content content = session.evidence.content(top);
    return report.add(
        {top.id, top.path, top.path.substr(1), content, hash_content(session.evidence.volume(), content, options)},
        content.size());
  }
  hash_files(session.evidence.volume(), top, options, [&](const HashedFile& file) {
    session.messages.warn_of_damage(file.path, file.content);
    report.add(file, file.content.size());
  });
}

}  // namespace

Command hash_command() {
  return {.name = "hash",
          .summary = "MD5, SHA-1 and SHA-256 of the live files or of the image, in one pass",
          .operands = Operands::image_and_path,
          .options = {kAlgo, kWhole, kVerify, option::kEntry},
          .examples = {{"disk.img > files.sha256", "For sha256sum -c, inside a folder that extract has filled"},
                       {"disk.img --whole", "The image"},
                       {"evidence.E01 --verify", "Exits 1 unless the stored hashes hold"}},
          .run = run_hash};
}

}  // namespace fatinspect::app
