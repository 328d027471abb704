add_library(fuzz_support STATIC ../support/builder.cpp ../support/exercise.cpp)
fatinspect_set_options(fuzz_support)
target_include_directories(fuzz_support PUBLIC .. "${PROJECT_SOURCE_DIR}/libfatinspect/src")
target_link_libraries(fuzz_support PUBLIC fatinspect::fatinspect fmt::fmt ZLIB::ZLIB)

file(GLOB sources CONFIGURE_DEPENDS fuzz_*.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  fatinspect_set_options(${name})
  target_link_libraries(${name} PRIVATE fuzz_support)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()

# Parsers that are in the program and not in the library.
target_sources(fuzz_manifest PRIVATE "${PROJECT_SOURCE_DIR}/apps/fatinspect/gallery/manifests.cpp")
target_include_directories(fuzz_manifest PRIVATE "${PROJECT_SOURCE_DIR}/apps/fatinspect")
target_sources(fuzz_typed PRIVATE "${PROJECT_SOURCE_DIR}/apps/fatinspect/cli/typed_values.cpp"
                                  "${PROJECT_SOURCE_DIR}/apps/fatinspect/cli/arguments.cpp")
target_include_directories(fuzz_typed PRIVATE "${PROJECT_SOURCE_DIR}/apps/fatinspect")
