// Anomalies, as data.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect {

enum class Severity {
  note,     ///< ordinary systems leave this behind
  warning,  ///< against the rules, or a place where data can hide
  error,    ///< data is lost or ambiguous
};

[[nodiscard]] std::string_view name_of(Severity severity);

struct Finding {
  std::string_view code;  ///< stable; see docs/findings.md
  Severity severity = Severity::note;
  std::optional<Offset> offset;
  std::string path;  ///< empty when no entry is concerned
  std::string message;
};

using Findings = std::vector<Finding>;
using FindingSink = std::function<void(const Finding&)>;

struct FindingCode {
  std::string_view code;
  Severity severity = Severity::note;
};

/// Every code that the library can raise.
[[nodiscard]] std::span<const FindingCode> finding_codes();

}  // namespace fatinspect
