// The sections of a report, in their order.
#pragma once

#include "report/examination.hpp"
#include "session/marks.hpp"

namespace fatinspect::app::report {

/// What the examiner adds. Its texts are untrusted.
struct CaseNotes {
  std::string case_name;
  std::string examiner;
  std::vector<std::string> notes;
  std::optional<std::vector<Mark>> marks;
};

/// The whole page.
void write_report(Session& session, Filters& filters, Output& out, const Examination& found, const CaseNotes& notes);

}  // namespace fatinspect::app::report
