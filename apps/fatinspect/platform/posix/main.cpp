#include <csignal>

#include "program.hpp"

int main(int count, char** values) {
  // A closed pipe and a file-size limit then show as failed writes.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return fatinspect::app::run_program({values + (count > 0 ? 1 : 0), values + count});
}
