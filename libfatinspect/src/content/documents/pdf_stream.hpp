// One stream of a PDF file, from its first byte to the keyword "endstream".
#pragma once

#include "content/validator.hpp"

namespace fatinspect::content::documents::pdf {

/// The first filter of a stream.
enum class Filter { other, flate, dct };

class Stream final : public Copyable<Stream> {
 public:
  /// `length` is absent if the dictionary only refers to it.
  Stream(Setting setting, Filter filter, std::optional<std::uint64_t> length);

  [[nodiscard]] std::string evidence() const override { return is_decoded_ ? "it decodes" : "it has its end"; }
  [[nodiscard]] bool is_decoded() const { return is_decoded_; }
  /// Whether the bytes do not start as the filter says, as in an encrypted file.
  [[nodiscard]] bool is_disguised() const { return is_disguised_; }

 private:
  void step(Bytes& input) override;
  [[nodiscard]] std::size_t find_keyword(Bytes piece);
  void choose_content();
  void follow_content(Bytes piece);
  void end_content();

  Filter filter_;
  std::optional<std::uint64_t> data_end_;
  bool is_chosen_ = false;
  bool is_decoded_ = false;
  bool is_disguised_ = false;
  Inner content_;
  float misfit_at_boundary_ = 0;
  std::uint64_t checked_to_;
  std::size_t matched_ = 0;  // characters of the keyword
};

}  // namespace fatinspect::content::documents::pdf
