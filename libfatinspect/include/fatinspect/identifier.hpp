// What the files of a volume are, whether they are live or deleted.
#pragma once

#include <memory>

#include "fatinspect/identify.hpp"
#include "fatinspect/recovery.hpp"

namespace fatinspect {

/// Of the bytes that were recovered, whatever the verdict. Empty where there are none, as of an overwritten file.
[[nodiscard]] Identity identify(const Image& image, const Recovery& file);

struct IdentifierOptions {
  /// Only a file or two will be asked about, so each deleted one is judged alone, which is often quicker.
  bool few_files = false;
  /// Told once if files share so many clusters that later ones are not read, and so have no content and no type.
  FindingSink on_loss;
};

/// It solves the volume when a deleted file first needs that, and only once. For one thread at a time.
class Identifier {
 public:
  explicit Identifier(Volume volume, IdentifierOptions options = {});
  Identifier(Identifier&&) noexcept;
  Identifier& operator=(Identifier&&) noexcept;
  ~Identifier();

  [[nodiscard]] const Volume& volume() const;

  /// The bytes that a file still has: none if it is overwritten, and those of the live entry if it has moved.
  /// Where they are only a guess, its `doubt` says so.
  [[nodiscard]] Content content(const Entry& entry);

  /// Empty for what is no file, and for a deleted file whose clusters hold, or may well hold, another file's bytes.
  [[nodiscard]] Identity identify(const Entry& entry);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
