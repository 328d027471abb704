#include "fatinspect/search.hpp"

#include <fmt/format.h>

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
constexpr Option kInside{"--inside", 0, "",
                         "Also look in Office and OpenDocument files, and in ZIP, gzip and tar files"};
constexpr Option kWholeWords{"--word", 'w', "", "Only where no letter, digit or _ stands before or after the text"};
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

/// The operands after the image, and the values of -e.
std::vector<std::string> typed_patterns(Session& session) {
  std::vector<std::string> texts = session.evidence.words();
  for (const std::string& word : texts) {
    // As in `search *.img WORD`, which would otherwise seem to have searched them all.
    std::error_code unknown;
    if (printable(word) != word || !std::filesystem::is_regular_file(path_from_utf8(word), unknown)) continue;
    session.messages.say(LogLevel::warning,
                         fmt::format("'{}' is looked for as text in {}; the file of that name is not read", word,
                                     session.evidence.name()));
  }
  std::ranges::move(session.arguments.texts(kPattern), std::back_inserter(texts));
  return texts;
}

/// Returns the patterns as they were written.
std::vector<std::string> add_patterns(Session& session, SearchOptions& options) {
  const Arguments& arguments = session.arguments;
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
  for (const std::string& text : typed_patterns(session)) {
    if (text.find("\uFFFD") == std::string::npos && printable(text).find("\uFFFD") != std::string::npos)
      throw usage_error("a pattern is not UTF-8; give bytes with --hex");
    add(kind, text);
  }
  for (const std::string& name : arguments.texts(kList)) {
    const KeywordList list = read_keywords(name, list_code_page(arguments, options.code_page), kind == Kind::regex);
    if (list.keywords.empty()) throw usage_error(name + " holds no keywords");
    if (!list.note.empty()) session.messages.say(LogLevel::note, name + ": " + list.note);
    for (const std::string& keyword : list.keywords) add(kind, keyword);
  }
  for (const std::string& text : hex) {
    if (text != kNoValue) add(Kind::bytes, text);
  }
  if (written.empty()) throw usage_error("search needs a WORD after the image, -e TEXT, -f FILE or --hex BYTES");
  return written;
}

void print_hit(Printer& printer, const Hit& hit, const std::string& pattern) {
  if (printer.wants_json()) {
    JsonObject record = printer.record("hit");
    add_location(record, hit.location);
    record.add("pattern", pattern)
        .add("encoding", hit.encoding)
        .add("length", hit.length)
        .add("fragmented", hit.fragmented)
        .add("context", hit.context)
        .add_text("member", hit.member)
        .add("member_offset", hit.member_offset)
        .end();
    return;
  }
  Output& out = printer.text();
  out.number(hit.location.offset) << "  ";
  out.untrusted(pattern, style::kName) << " (" << hit.encoding << (hit.fragmented ? ", across fragments)  " : ")  ");
  std::string place = describe(hit.location);
  if (!hit.member.empty()) place += ", member " + hit.member;
  if (hit.member_offset) place += fmt::format(" +{}", *hit.member_offset);
  out.untrusted(place) << "  ";
  out.untrusted(hit.context, style::kFaint) << '\n';
}

/// Where a hit could still be, and the option that looks there.
std::vector<std::string> list_unsearched(const SearchOptions& options, bool has_volumes) {
  const auto is_text = [](const Pattern& pattern) { return pattern.kind != Pattern::Kind::bytes; };
  const auto needs_code_page = [&](const Pattern& pattern) {
    return is_text(pattern) && std::ranges::any_of(pattern.text, [](char each) { return (each & 0x80) != 0; });
  };
  const bool has_text = std::ranges::any_of(options.patterns, is_text);
  std::vector<std::string> gaps;
  if (has_volumes && !options.inside) gaps.emplace_back("documents and archives, which are compressed (--inside)");
  if (options.inside) gaps.emplace_back("documents and archives that have no entry (carve finds them)");
  if (has_volumes && has_text && !options.names) gaps.emplace_back("file names, which are stored in pieces (--names)");
  if (std::ranges::any_of(options.patterns, needs_code_page)) {
    std::set<unsigned> searched{options.more_code_pages.begin(), options.more_code_pages.end()};
    searched.insert(options.code_page);
    gaps.push_back(fmt::format("code pages other than {} (--codepage)", fmt::join(searched, ", ")));
  }
  if (has_text && !options.ignore_case) gaps.emplace_back("other letter case (--ignore-case)");
  if (has_text && options.whole_words) gaps.emplace_back("parts of words (leave out --word)");
  return gaps;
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
                        .names = arguments.has(kNames),
                        .whole_words = arguments.has(kWholeWords),
                        .inside = arguments.has(kInside),
                        .on_loss = [&](const std::string& message) { session.messages.warn_incomplete(message); },
                        .on_note = [&](const std::string& message) { session.messages.say(LogLevel::note, message); }};
  const std::vector<unsigned> further = further_code_pages(arguments);
  options.more_code_pages.insert(options.more_code_pages.begin(), further.begin(), further.end());
  if (!further.empty() && disk_options(arguments).volume.infer_code_page)
    session.messages.say(LogLevel::note, fmt::format("auto stands for code page {}", options.code_page));
  if (options.inside && layout.volumes().empty())
    session.messages.warn_incomplete("--inside reads the files of FAT and exFAT volumes, and this image has none");
  const std::vector<std::string> written = add_patterns(session, options);
  bool has_hit = false;
  search(*session.evidence.image(), layout, options, [&](const Hit& hit) {
    has_hit = true;
    print_hit(session.out, hit, written[hit.pattern]);
  });
  if (has_hit) return;
  session.outcome.answer_no();
  const std::vector<std::string> gaps = list_unsearched(options, !layout.volumes().empty());
  if (!gaps.empty())
    session.messages.say(LogLevel::note, fmt::format("no hit; not searched: {}{}", fmt::join(gaps, "; "),
                                                     session.evidence.environment_hint()));
}

}  // namespace

Command search_command() {
  return {.name = "search",
          .summary = "Find text or bytes anywhere, in UTF-8, UTF-16LE and code pages, and say whose they are",
          .operands = Operands::image_and_words,
          .words = {.name = "WORD", .options = "--pattern|--file|--hex"},
          .options = {kPattern, kList, kHex, kRegex, kIgnoreCase, kWholeWords, kNames, kInside, kListCodePage},
          .examples = {{"disk.img password --ignore-case", "Exits 1 if there is no hit"},
                       {"disk.img -e 'wire transfer' --inside --names", "In documents, archives and file names too"},
                       {"disk.img -e Müller --word --codepage 850,1250", "A whole word, in further code pages"},
                       {"disk.img -f keywords.txt --json", "A list, however Notepad or Excel saved it"},
                       {"disk.img --regex -e '[a-z.]+@example\\.org'", "Addresses"},
                       {"disk.img --hex 'FF D8 FF E1'", "Bytes"}},
          .run = run_search};
}

}  // namespace fatinspect::app
