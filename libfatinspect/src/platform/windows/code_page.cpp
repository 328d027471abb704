#include "platform/code_page.hpp"

#include <windows.h>

#include "base/bytes.hpp"

namespace fatinspect::platform {
namespace {

std::optional<std::wstring> widen(unsigned code_page, std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  const int length = MultiByteToWideChar(code_page, MB_ERR_INVALID_CHARS, text.data(), static_cast<int>(text.size()),
                                         wide.data(), static_cast<int>(wide.size()));
  if (length == 0 && !text.empty()) return {};
  wide.resize(static_cast<std::size_t>(length));
  return wide;
}

std::optional<std::string> narrow(unsigned code_page, const std::optional<std::wstring>& wide) {
  if (!wide) return {};
  std::string text(wide->size() * 4, '\0');
  const bool lossless = code_page == CP_UTF8;
  BOOL replaced = FALSE;
  const int length =
      WideCharToMultiByte(code_page, lossless ? 0 : WC_NO_BEST_FIT_CHARS, wide->data(), static_cast<int>(wide->size()),
                          text.data(), static_cast<int>(text.size()), nullptr, lossless ? nullptr : &replaced);
  if ((length == 0 && !wide->empty()) || replaced != FALSE) return {};
  text.resize(static_cast<std::size_t>(length));
  return text;
}

}  // namespace

bool has_code_page(unsigned code_page) { return IsValidCodePage(code_page) != 0; }

std::optional<std::string> from_code_page(unsigned code_page, Bytes bytes) {
  return narrow(CP_UTF8, widen(code_page, as_text(bytes)));
}

std::optional<Buffer> to_code_page(unsigned code_page, std::string_view text) {
  const auto bytes = narrow(code_page, widen(CP_UTF8, text));
  if (!bytes) return {};
  return Buffer{bytes->begin(), bytes->end()};
}

}  // namespace fatinspect::platform
