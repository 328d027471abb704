#include "base/findings.hpp"

namespace fatinspect {

std::string_view name_of(Severity severity) {
  switch (severity) {
    case Severity::note: return "note";
    case Severity::warning: return "warning";
    case Severity::error: break;
  }
  return "error";
}

std::span<const FindingCode> finding_codes() { return kFindingCodes; }

Finding make_finding(Code code, Place place, fmt::string_view format, fmt::format_args arguments) {
  return {code.entry().code, code.entry().severity, place.offset, std::string{place.path},
          fmt::vformat(format, arguments)};
}

}  // namespace fatinspect
