#include <windows.h>

#include "fatinspect/text.hpp"
#include "program.hpp"

int wmain(int count, wchar_t** values) {
  // Otherwise Windows answers an empty card reader with a dialog.
  SetErrorMode(SEM_FAILCRITICALERRORS);
  std::vector<std::string> words;
  for (int index = 1; index < count; ++index) words.push_back(fatinspect::to_utf8(values[index]));
  return fatinspect::app::run_program(words);
}
