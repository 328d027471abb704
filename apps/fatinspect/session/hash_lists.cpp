#include "session/hash_lists.hpp"

#include <fstream>

#include "cli/arguments.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

HashListSummary add_hash_list(KnownHashes& known, const std::string& name) {
  constexpr std::size_t kBlockBytes = std::size_t{256} << 10;
  std::ifstream file;
  std::error_code unknown;
  if (name != "-") {
    file.open(path_from_utf8(name), std::ios::binary);
    if (!file || std::filesystem::is_directory(path_from_utf8(name), unknown))
      throw Error("cannot read the file " + name);
  }
  const std::uint64_t size = std::filesystem::file_size(path_from_utf8(name), unknown);
  ProgressBar bar{"reading hashes"};
  const Progress progress = unknown ? Progress{} : bar.callback();
  const auto read = [&](const ByteSink& sink) {
    if (name == "-") return sink(console::read_standard_input());
    Buffer block(kBlockBytes);
    for (std::uint64_t done = 0; file;) {
      file.read(reinterpret_cast<char*>(block.data()), std::ssize(block));
      const auto count = static_cast<std::size_t>(file.gcount());
      sink(Bytes{block}.first(count));
      if (progress) progress(done += count, size);
    }
    if (file.bad()) throw Error("it can't be read to its end");
  };
  try {
    return known.add_list(read);
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", name == "-" ? "standard input" : name, error.what()),
                file.bad() ? Error::Kind::failed : Error::Kind::usage);
  }
}

}  // namespace

std::optional<KnownHashes> read_hash_lists(const std::vector<std::string>& names, Messages& messages) {
  if (names.empty()) return {};
  KnownHashes known;
  for (const std::string& name : names) {
    const HashListSummary summary = add_hash_list(known, name);
    const std::string shown = name == "-" ? "standard input" : name;
    messages.say(LogLevel::detail, fmt::format("{}: {}", shown, counted(summary.hashes, "hash", "hashes")));
    if (summary.odd_lines == 0) continue;
    messages.say(LogLevel::warning,
                 fmt::format("{}: {} not understood, first line {}", shown,
                             counted(summary.odd_lines, "line was", "lines were"), summary.first_odd_line));
  }
  return known;
}

}  // namespace fatinspect::app
