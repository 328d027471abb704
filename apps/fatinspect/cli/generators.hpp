// The man page and the shell completions, made from the definition of the command line.
#pragma once

#include "output/output.hpp"

namespace fatinspect::app {

void write_man_page(Output& out);
void write_bash_completion(Output& out);
void write_zsh_completion(Output& out);
void write_fish_completion(Output& out);

}  // namespace fatinspect::app
