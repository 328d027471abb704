// The repaired copies that are delivered beside the recovered bytes.
#pragma once

#include <map>

#include "export/output_folder.hpp"
#include "recovery/delivery/naming.hpp"
#include "recovery/delivery/stage.hpp"
#include "recovery/repair/recordings.hpp"

namespace fatinspect::repair {

/// A member function for each step of a delivery, in their order.
class SecondFiles {
 public:
  SecondFiles(const Image& image, const RecoverOptions& options, const Recordings& recordings)
      : image_(image), options_(options), recordings_(recordings) {}

  /// Says of each file whether it needs a repair, and plans those that the options ask for. The files must stay put.
  void plan(std::span<recovery::NamedFile* const> files);
  /// Takes the copies that an earlier run has left in the folder.
  void find_earlier(const OutputFolder& folder);
  [[nodiscard]] std::uint64_t bytes_to_write(const recovery::NamedFile& file) const;
  /// After the file itself has its name.
  void reserve(recovery::NamedFile& file, OutputFolder& folder) const;
  /// May be called from several threads.
  void write(const recovery::NamedFile& file, const OutputFolder& folder, const recovery::Advance& advance) const;

 private:
  struct Copy {
    recovery::NamedFile* file = nullptr;
    Movie movie;
    std::uint64_t bytes = 0;
  };

  /// Null if the file has none, or it is in the folder already.
  [[nodiscard]] const Copy* copy_to_write(const recovery::NamedFile& file) const;

  const Image& image_;
  const RecoverOptions& options_;
  const Recordings& recordings_;
  std::vector<Copy> copies_;
  std::map<const recovery::NamedFile*, std::size_t> places_;  // in copies_
};

}  // namespace fatinspect::repair
