// The libraries for E01, VHD, VMDK and QCOW share one calling convention; this wraps it.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "fatinspect/text.hpp"

namespace fatinspect::libyal {

/// All their handles and errors are pointers to this.
using Object = std::intptr_t;

struct Library {
  int (*initialize)(Object**, Object**);
  int (*free)(Object**, Object**);
  int (*print_error)(Object*, char*, std::size_t);  ///< the whole trace, the cause first
  void (*free_error)(Object**);
  std::string_view advice;  ///< what to try when the library gives up
};

class Handle {
 public:
  Handle(const Library& library, std::filesystem::path path) : library_(library), path_(std::move(path)) {
    require([&](Object** error) { return library_.initialize(&object_, error); });
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { library_.free(&object_, nullptr); }

  /// Keeps something that the library borrows until the handle is gone.
  void keep(std::shared_ptr<void> borrowed) { borrowed_ = std::move(borrowed); }

  [[nodiscard]] Object* get() const { return object_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Throws Error with the library's own words if `call` fails.
  template <typename Call>
  void require(Call call) const {
    Object* error = nullptr;
    if (call(&error) != -1) return;
    std::array<char, 4096> trace{};
    library_.print_error(error, trace.data(), trace.size() - 1);
    library_.free_error(&error);
    std::string_view cause{trace.data()};
    cause = cause.substr(0, cause.find('\n'));
    if (const auto after_name = cause.find(": "); after_name != std::string_view::npos)
      cause.remove_prefix(after_name + 2);
    throw Error("cannot read the container " + to_utf8(path_) + ": " + std::string{cause} +
                std::string{library_.advice});
  }

 private:
  Library library_;
  std::filesystem::path path_;
  Object* object_ = nullptr;
  std::shared_ptr<void> borrowed_;
};

/// The text that `get` puts in a buffer; absent if there is none.
template <typename Get>
std::optional<std::string> text_from(Get get) {
  std::array<std::uint8_t, 4096> text{};
  if (get(text.data(), text.size() - 1) != 1 || text[0] == 0) return {};
  return std::string{reinterpret_cast<const char*>(text.data())};
}

}  // namespace fatinspect::libyal
