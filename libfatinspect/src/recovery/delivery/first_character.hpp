// Gives a short name back its lost first character, where its siblings or the habits of cameras tell it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace fatinspect::recovery {

/// For one volume. Every path has to be passed to expect() before the first call of learn().
class FirstCharacters {
 public:
  struct Mended {
    std::string path;
    std::string evidence;  ///< a clause; empty if nothing was inferred
  };

  /// Notes the folders in which `path` has a lost character.
  void expect(std::string_view path);
  [[nodiscard]] bool is_needed() const { return !folders_.empty(); }
  /// Takes a live or deleted entry as a sibling of those beside it.
  void learn(std::string_view path);

  [[nodiscard]] Mended mend(std::string_view path) const;

 private:
  /// The siblings whose names differ only in their first character and in their digits.
  struct Series {
    std::string start;
    std::string example;
    bool has_several = false;
    bool disagrees = false;
  };

  /// By the folder's path, then by the shape of the names.
  std::map<std::string, std::map<std::string, Series>, std::less<>> folders_;
};

}  // namespace fatinspect::recovery
