// C libraries that are loaded when first called. Loading them all at the start takes longer than most commands do.
#pragma once

#include <atomic>

namespace fatinspect::platform {

/// The address of `symbol` in the shared library `file`, which stays loaded. Throws Error, naming what is missing.
[[nodiscard]] void* find_symbol(const char* file, const char* symbol);

/// Stands for a function of a shared library: it can be called, and converts to a pointer to the function.
template <typename Function>
class Imported {
 public:
  constexpr Imported(const char* file, const char* symbol) : file_(file), symbol_(symbol) {}

  // NOLINTNEXTLINE(google-explicit-constructor): a call goes through this conversion.
  operator Function*() const {
    if (address_ == nullptr) address_ = reinterpret_cast<Function*>(find_symbol(file_, symbol_));
    return address_;
  }

 private:
  const char* file_;
  const char* symbol_;
  mutable std::atomic<Function*> address_ = nullptr;
};

}  // namespace fatinspect::platform

/// In a namespace, hides the C function `name` behind one that loads `library` first. The build defines
/// FATINSPECT_SONAME_<library> as the file to load, and FATINSPECT_IMPORT_<library> as LATE, or as LINKED where the
/// library is linked in the usual way.
#define FATINSPECT_IMPORT(library, name) \
  FATINSPECT_IMPORT_AS(FATINSPECT_IMPORT_##library, FATINSPECT_SONAME_##library, name)
#define FATINSPECT_IMPORT_AS(way, file, name) FATINSPECT_IMPORT_EXPANDED(way, file, name)
#define FATINSPECT_IMPORT_EXPANDED(way, file, name) FATINSPECT_IMPORT_##way(file, name)
#define FATINSPECT_IMPORT_LINKED(file, name) using ::name
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is being declared.
#define FATINSPECT_IMPORT_LATE(file, name) \
  constinit const platform::Imported<decltype(::name)> name { file, #name }
// NOLINTEND(bugprone-macro-parentheses)
