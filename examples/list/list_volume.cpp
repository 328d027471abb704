// Prints the size and the path of every live entry in an image's volume.
#include <fatinspect/disk.hpp>
#include <fatinspect/text.hpp>
#include <iostream>

int main(int count, char** values) try {
  if (count != 2) {
    std::cerr << "usage: list_volume IMAGE\n";
    return 2;
  }
  const fatinspect::Volume volume = fatinspect::Disk{fatinspect::open_image(values[1])}.open();
  volume.walk(volume.root(), {.recursive = true}, [](const fatinspect::Entry& entry) {
    // Names come from the image, and could hold terminal escapes.
    std::cout << entry.size << ' ' << fatinspect::printable(entry.path) << '\n';
    return true;
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << fatinspect::printable(error.what()) << '\n';
  return 1;
}
