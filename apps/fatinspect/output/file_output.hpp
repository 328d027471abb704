// Buffered output into a file that gets its name only when it is complete.
#pragma once

#include "fatinspect/output_file.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

class FileOutput {
 public:
  FileOutput(const std::filesystem::path& path, const Image& evidence)
      : file_(path, evidence), out_([this](std::string_view text) {
          file_.write({reinterpret_cast<const std::uint8_t*>(text.data()), text.size()});
        }) {}

  [[nodiscard]] Output& out() { return out_; }

  void commit() {
    out_.flush();
    file_.commit();
  }

 private:
  OutputFile file_;
  Output out_;
};

}  // namespace fatinspect::app
