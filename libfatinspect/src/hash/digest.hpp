// MD5, SHA-1 and SHA-256, from OpenSSL or from Windows.
#pragma once

#include <memory>
#include <string>

#include "fatinspect/algorithm.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect {

class Digest {
 public:
  explicit Digest(Algorithm algorithm);
  Digest(Digest&& other) noexcept;
  Digest& operator=(const Digest&) = delete;
  ~Digest();

  void add(Bytes bytes);
  /// In lower-case hex.
  [[nodiscard]] std::string finish();

 private:
  struct Context;
  std::unique_ptr<Context> context_;
};

}  // namespace fatinspect
