// The thumbnails of a report, within a budget.
#pragma once

#include "fatinspect/thumbnail.hpp"
#include "output/output.hpp"

namespace fatinspect::app::report {

class Pictures {
 public:
  struct Caption {
    std::string path;
    std::string place;       ///< the partition, where there are several
    std::string_view state;  ///< "live", or a verdict
    std::string taken;
    std::string device;
  };

  explicit Pictures(std::uint64_t budget) : budget_(budget), left_(budget) {}

  void add(const Image& image, const Content& content, Caption caption);

  /// The thumbnails, and how many pictures have none.
  void write(Output& out) const;

 private:
  struct Figure {
    Thumbnail thumbnail;
    Caption caption;
  };

  std::uint64_t budget_;
  std::uint64_t left_;
  std::vector<Figure> figures_;
  std::uint64_t over_budget_ = 0;
  std::uint64_t without_thumbnail_ = 0;
};

}  // namespace fatinspect::app::report
