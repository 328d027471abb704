// The tables of a report that have a row for each file.
#pragma once

#include "report/examination.hpp"

namespace fatinspect::app::report {

void write_recovered(const Session& session, Output& out, const Examination& found);
void write_mismatches(Output& out, const Examination& found);
void write_trashed(const Session& session, Output& out, const Examination& found);

/// Every entry of the volume, live or deleted, that passes the filters.
void write_entries(const Session& session, Filters& filters, Output& out, const ExaminedVolume& examined);

}  // namespace fatinspect::app::report
