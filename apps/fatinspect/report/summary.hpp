// The first page's answer, in sentences.
#pragma once

#include "report/examination.hpp"

namespace fatinspect::app::report {

/// It is about all that was examined, whatever the filters.
void write_summary(Session& session, Output& out, const Examination& found);

}  // namespace fatinspect::app::report
