#include "platform/code_page.hpp"

#include <iconv.h>

#include <cstdint>
#include <map>
#include <utility>

#include "platform/code_page_table.hpp"

namespace fatinspect::platform {
namespace {

class Converter {
 public:
  Converter(const std::string& to, const std::string& from) : handle_(iconv_open(to.c_str(), from.c_str())) {}
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() {
    if (is_open()) iconv_close(handle_);
  }

  [[nodiscard]] bool is_open() const { return reinterpret_cast<std::intptr_t>(handle_) != -1; }

  [[nodiscard]] std::optional<std::string> convert(std::string input) const {
    if (!is_open()) return {};
    std::string output(input.size() * 4, '\0');
    char* in = input.data();
    char* out = output.data();
    std::size_t in_left = input.size();
    std::size_t out_left = output.size();
    iconv(handle_, nullptr, nullptr, nullptr, nullptr);
    // A result above 0 counts characters that were replaced by look-alikes.
    if (iconv(handle_, &in, &in_left, &out, &out_left) != 0) return {};
    iconv(handle_, nullptr, nullptr, &out, &out_left);
    output.resize(output.size() - out_left);
    return output;
  }

 private:
  iconv_t handle_;
};

const Converter& converter(unsigned code_page, bool decoding) {
  thread_local std::map<std::pair<unsigned, bool>, Converter> converters;
  const std::string name = code_page == 65001 ? "UTF-8" : "CP" + std::to_string(code_page);
  const std::string utf8 = "UTF-8";
  return converters.try_emplace({code_page, decoding}, decoding ? utf8 : name, decoding ? name : utf8).first->second;
}

}  // namespace

bool has_code_page(unsigned code_page) { return converter(code_page, true).is_open(); }

std::optional<std::string> from_code_page(unsigned code_page, Bytes bytes) {
  return converter(code_page, true).convert({bytes.begin(), bytes.end()});
}

std::optional<Buffer> to_code_page(unsigned code_page, std::string_view text) {
  if (!converter(code_page, false).is_open()) {
    thread_local std::map<unsigned, CodePageTable> tables;
    return tables.try_emplace(code_page, code_page).first->second.encode(text);
  }
  const auto bytes = converter(code_page, false).convert(std::string{text});
  if (!bytes) return {};
  return Buffer{bytes->begin(), bytes->end()};
}

}  // namespace fatinspect::platform
