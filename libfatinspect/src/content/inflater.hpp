// zlib's decompressor, as a value that can be copied.
#pragma once

#include <functional>
#include <memory>

#include "fatinspect/types.hpp"

struct z_stream_s;

namespace fatinspect::content {

class Inflater {
 public:
  enum class Wrapping { none, zlib, gzip };
  enum class Outcome { more, ended, failed };

  struct Result {
    Outcome outcome = Outcome::more;
    std::size_t used = 0;
    std::uint64_t produced = 0;
    bool is_before_block = false;
    bool is_past_last_block = false;  ///< so a failure is one of the checksum
  };

  explicit Inflater(Wrapping wrapping);
  Inflater(const Inflater& other);
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater();

  /// `accept` sees the output, and returns false to fail. The checksums of a wrapping are verified.
  Result run(Bytes input, const std::function<bool(Bytes)>& accept = {});
  /// Like run(), but it also returns where a block is about to start.
  Result run_to_block(Bytes input, const std::function<bool(Bytes)>& accept = {});

 private:
  Result inflate_with(int flush, Bytes input, const std::function<bool(Bytes)>& accept);

  std::unique_ptr<z_stream_s> stream_;
};

}  // namespace fatinspect::content
