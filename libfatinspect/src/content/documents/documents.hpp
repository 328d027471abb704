// Documents, archives, databases, programs and text.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_text(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_zip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_gzip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_zlib(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_pdf(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_sqlite(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_ole(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_seven_zip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_rar(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_xz(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_pe(Validator::Setting setting);

[[nodiscard]] bool confirm_gzip(Bytes head);
[[nodiscard]] bool confirm_pe(Bytes head);

void describe_zip(const Source& file, Description& description);
void describe_pdf(const Source& file, Description& description);
void describe_ole(const Source& file, Description& description);
void describe_pe(const Source& file, Description& description);

}  // namespace fatinspect::content
