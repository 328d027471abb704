#include "cli/generators.hpp"
#include "commands/commands.hpp"

namespace fatinspect::app {
namespace {

void run_generate(Session& session) {
  const std::string& what = session.arguments.operands.front();
  const auto write = what == "man"    ? write_man_page
                     : what == "bash" ? write_bash_completion
                     : what == "zsh"  ? write_zsh_completion
                                      : write_fish_completion;
  write(session.out.raw());
}

}  // namespace

Command generate_command() {
  return {
      .name = "generate",
      .summary = "Write the man page, or the completions for a shell",
      .operands = Operands::keyword,
      .keywords = "man|bash|zsh|fish",
      .examples = {{"bash > ~/.local/share/bash-completion/completions/fatinspect", "Packages install these already"}},
      .run = run_generate};
}

}  // namespace fatinspect::app
