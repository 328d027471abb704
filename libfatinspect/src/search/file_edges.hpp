// Where files and their fragments start and end. There a word goes on, or ends, whatever comes next on the disk.
#pragma once

#include "fatinspect/entry.hpp"
#include "fatinspect/image.hpp"
#include "search/words.hpp"

namespace fatinspect::matching {

class FileEdges {
 public:
  void add(const Content& content);
  /// Call it after the last add().
  void sort();

  /// Puts what stands beside the match at `start` in its file into `text`, if that is not what the disk has there.
  void surround(const Image& image, Offset start, Surroundings& text, Buffer& scratch) const;

 private:
  struct Edge {
    Offset offset = 0;
    Extent beyond;  ///< the file's nearest bytes on the other side; empty where it has none
  };

  std::vector<Edge> starts_;
  std::vector<Edge> ends_;
};

}  // namespace fatinspect::matching
