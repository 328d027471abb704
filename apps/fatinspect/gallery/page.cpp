#include "gallery/page.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "fatinspect/hash.hpp"
#include "fatinspect/search.hpp"
#include "fatinspect/text.hpp"
#include "gallery/assets.hpp"
#include "output/json.hpp"
#include "output/markup.hpp"

namespace fatinspect::app::gallery {
namespace {

constexpr std::string_view kPageStart = "<!DOCTYPE html>\n<!-- fatinspect gallery -->\n";

std::string sha256_of(std::string_view text) {
  return hash_image(*image_from_bytes({text.begin(), text.end()}), {}).front();
}

/// The last line of a page.
std::string seal_for(std::string_view page) { return "<!-- " + sha256_of(page) + " -->\n"; }

/// How a Content-Security-Policy allows one script or style sheet: by its SHA-256 in Base64.
std::string policy_source(std::string_view text) {
  const std::string digest = pattern_from_hex(sha256_of(text)).value_or(Pattern{}).text;
  return "'sha256-" + base64(Buffer{digest.begin(), digest.end()}) + '\'';
}

std::string relative_url(std::string_view file) {
  std::string url;
  for (const char each : file) {
    const bool is_plain = (each >= 'a' && each <= 'z') || (each >= 'A' && each <= 'Z') ||
                          (each >= '0' && each <= '9') || std::string_view{"/.-_"}.find(each) != std::string_view::npos;
    url += is_plain ? std::string{each} : fmt::format("%{:02X}", static_cast<std::uint8_t>(each));
  }
  return url;
}

void add_item(JsonObject& object, const Item& item) {
  constexpr std::array<std::string_view, 3> kKinds{"picture", "video", "other"};
  const RecordedFile& record = item.record;
  object.add("kind", kKinds[static_cast<std::size_t>(item.kind)]).add("size", item.size);
  const auto add_texts = [&](std::initializer_list<std::pair<std::string_view, std::string>> texts) {
    for (const auto& [key, text] : texts) {
      if (!text.empty()) object.add(key, printable(text));
    }
  };
  add_texts({{"file", record.file},
             {"path", record.path},
             {"verdict", record.verdict},
             {"evidence", record.evidence},
             {"mime", record.mime},
             {"sha256", record.sha256},
             {"modified", record.modified},
             {"taken", item.taken},
             {"device", item.device},
             {"url", relative_url(record.file)},
             {"repaired", relative_url(record.repaired)},
             {"thumbnail", relative_url(item.thumbnail)},
             {"preview", relative_url(item.preview)}});
}

/// JSON without a <, so that no text can end the element that holds it.
void append_data(std::string& page, std::span<const Item> items) {
  Output out{[&](std::string_view text) {
    for (const char each : text) {
      if (each == '<') {
        page += "\\u003c";
      } else {
        page += each;
      }
    }
  }};
  JsonObject{out}.add_objects("items", items, add_item).end();
  out.flush();
}

}  // namespace

std::string make_page(std::span<const Item> items) {
  std::string page{kPageStart};
  page += fmt::format(
      "<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src 'self' file:; "
      "media-src 'self' file:; style-src {}; script-src {}; base-uri 'none'; form-action 'none'\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>Recovered files</title>\n<style>{}</style>\n{}<script type=\"application/json\" id=\"data\">",
      policy_source(kStyleSheet), policy_source(kScript), kStyleSheet, kBody);
  append_data(page, items);
  page += fmt::format("</script>\n<script>{}</script>\n</html>\n", kScript);
  page += seal_for(page);
  return page;
}

bool is_untouched_page(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path, error))) return false;
  std::ifstream file{path, std::ios::binary};
  std::string start(kPageStart.size(), '\0');
  if (!file.read(start.data(), std::ssize(start)) || start != kPageStart) return false;
  std::ostringstream whole;
  whole << start << file.rdbuf();
  const std::string page = std::move(whole).str();
  const std::size_t seal = page.rfind("<!--");
  return page.substr(seal) == seal_for(std::string_view{page}.substr(0, seal));
}

}  // namespace fatinspect::app::gallery
