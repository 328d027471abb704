#include "fatinspect/search.hpp"

#include <algorithm>
#include <set>

#include "cli/disk_options.hpp"
#include "cli/keywords.hpp"
#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/locations.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kPattern{"--pattern", 'e', "TEXT", "Look for this; may be given several times", "", true};
constexpr Option kList{
    "--file", 'f', "FILE", "Look for each line of this file, or each cell of a .csv; - is standard input", "", true};
constexpr Option kHex{
    "--hex", 0,    "[BYTES]",  "Look for these bytes, such as 'FF D8 FF'; with no value, -e and -f give bytes",
    "",      true, is_hex_text};
constexpr Option kRegex{"--regex", 'E', "", "The patterns are regular expressions, in RE2's syntax"};
constexpr Option kNames{"--names", 0, "", "Also look in the names of files, which the disk holds in pieces"};
constexpr Option kIgnoreCase{"--ignore-case", 0, "", "Take upper and lower case as the same"};
constexpr Option kListCodePage{"--list-codepage", 0, "N", "The code page of a list that is not Unicode, such as 1252"};

Pattern bytes_from(std::string_view text) {
  const auto pattern = pattern_from_hex(text);
  if (!pattern || pattern->text.empty())
    throw usage_error(fmt::format("'{}' is not bytes in hex, such as 'FF D8 FF'", text));
  return *pattern;
}

/// In East Asia, Notepad's "ANSI" is the code page of short names too. Elsewhere the two differ.
std::optional<unsigned> list_code_page(const Arguments& arguments, unsigned volume_code_page) {
  const bool is_ansi_too = volume_code_page == 874 || (volume_code_page >= 932 && volume_code_page <= 1258);
  return arguments.has(kListCodePage) ? arguments.number<unsigned>(kListCodePage)
         : is_ansi_too                ? std::optional{volume_code_page}
                                      : std::nullopt;
}

/// Returns the patterns as they were written.
std::vector<std::string> add_patterns(const Arguments& arguments, SearchOptions& options) {
  using Kind = Pattern::Kind;
  const auto hex = arguments.texts(kHex);
  const Kind kind = std::ranges::count(hex, kNoValue) != 0 ? Kind::bytes
                    : arguments.has(kRegex)                ? Kind::regex
                                                           : Kind::text;
  std::vector<std::string> written;
  std::set<std::pair<Kind, std::string>> seen;
  const auto add = [&](Kind its_kind, const std::string& text) {
    const Pattern pattern = its_kind == Kind::bytes ? bytes_from(text) : Pattern{its_kind, text};
    if (!seen.emplace(pattern.kind, pattern.text).second) return;
    options.patterns.push_back(pattern);
    written.push_back(text);
  };
  for (const std::string& text : arguments.texts(kPattern)) {
    if (text.find("\uFFFD") == std::string::npos && printable(text).find("\uFFFD") != std::string::npos)
      throw usage_error("a pattern is not UTF-8; give bytes with --hex");
    add(kind, text);
  }
  for (const std::string& name : arguments.texts(kList)) {
    const auto keywords = read_keywords(name, list_code_page(arguments, options.code_page), kind == Kind::regex);
    if (keywords.empty()) throw usage_error(name + " holds no keywords");
    for (const std::string& keyword : keywords) add(kind, keyword);
  }
  for (const std::string& text : hex) {
    if (text != kNoValue) add(Kind::bytes, text);
  }
  if (written.empty()) throw usage_error("search needs -e TEXT, -f FILE or --hex BYTES");
  return written;
}

void run_search(Session& session) {
  const Arguments& arguments = session.arguments;
  const Layout& layout = session.evidence.layout();
  ProgressBar bar{"searching"};
  SearchOptions options{.ignore_case = arguments.has(kIgnoreCase),
                        .code_page = layout.volumes().empty() ? disk_options(arguments).volume.code_page
                                                              : layout.volumes().front().code_page(),
                        .range = session.evidence.scope(),
                        .progress = bar.callback(),
                        .names = arguments.has(kNames)};
  const std::vector<std::string> written = add_patterns(arguments, options);
  bool has_hit = false;
  search(*session.evidence.image(), layout, options, [&](const Hit& hit) {
    has_hit = true;
    if (session.out.wants_json()) {
      JsonObject record = session.out.record("hit");
      add_location(record, hit.location);
      return record.add("pattern", written[hit.pattern])
          .add("encoding", hit.encoding)
          .add("length", hit.length)
          .add("fragmented", hit.fragmented)
          .add("context", hit.context)
          .end();
    }
    Output& out = session.out.text();
    out.number(hit.location.offset) << "  ";
    out.untrusted(written[hit.pattern], style::kName)
        << " (" << hit.encoding << (hit.fragmented ? ", across fragments)  " : ")  ");
    out.untrusted(describe(hit.location)) << "  ";
    out.untrusted(hit.context, style::kFaint) << '\n';
  });
  if (has_hit) return;
  session.outcome.answer_no();
  if (!options.names && !session.out.wants_json() && !layout.volumes().empty())
    session.messages.say(LogLevel::note,
                         "no hit; the names of files are stored in pieces, and --names looks in them too");
}

}  // namespace

Command search_command() {
  return {.name = "search",
          .summary = "Find text or bytes anywhere, in UTF-8, UTF-16LE and the code page, and say whose they are",
          .options = {kPattern, kList, kHex, kRegex, kIgnoreCase, kNames, kListCodePage},
          .examples = {{"disk.img -e password --ignore-case", "Exits 1 if there is no hit"},
                       {"disk.img -f keywords.txt --json", "A list, however Notepad or Excel saved it"},
                       {"disk.img --regex -e '[a-z.]+@example\\.org'", "Addresses"},
                       {"disk.img --hex 'FF D8 FF E1'", "Bytes"}},
          .run = run_search};
}

}  // namespace fatinspect::app
