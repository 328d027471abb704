# Unit tests: GoogleTest, on volumes built in memory.
file(GLOB unit_sources CONFIGURE_DEPENDS support/*.cpp unit/*.cpp)
add_executable(unit_tests ${unit_sources})
fatinspect_set_options(unit_tests)
fatinspect_precompile(unit_tests <gmock/gmock.h>)
fatinspect_unite(unit_tests)
target_include_directories(unit_tests PRIVATE . "${PROJECT_SOURCE_DIR}/libfatinspect/src")
target_link_libraries(unit_tests PRIVATE fatinspect::fatinspect fmt::fmt ZLIB::ZLIB GTest::gmock_main)
target_compile_definitions(unit_tests PRIVATE FATINSPECT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
fatinspect_skip_optimiser(unit_tests)
add_test(NAME unit COMMAND unit_tests --gtest_brief=1)
set_tests_properties(unit PROPERTIES COST 60)

if(FATINSPECT_FUZZ)
  add_subdirectory(fuzz)
endif()

# A library to preload, which makes reads fail as bad sectors do.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT FATINSPECT_SANITIZE AND TARGET fatinspect)
  add_library(bad_sectors MODULE cli/bad_sectors.cpp)
  fatinspect_set_options(bad_sectors)
  target_link_libraries(bad_sectors PRIVATE ${CMAKE_DL_LIBS})
endif()

# Command-line and property tests: Python's unittest, driving the program.
if(NOT TARGET fatinspect)
  return()
endif()

# The browser's state, without a terminal.
file(GLOB browse_sources CONFIGURE_DEPENDS browse/*.cpp)
add_executable(browse_tests ${browse_sources})
fatinspect_set_options(browse_tests)
fatinspect_unite(browse_tests)
target_link_libraries(browse_tests PRIVATE fatinspect_app GTest::gmock_main)
target_compile_definitions(browse_tests PRIVATE FATINSPECT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
fatinspect_skip_optimiser(browse_tests)
add_test(NAME browse COMMAND browse_tests --gtest_brief=1)

# The tests of formats, test_content_*.py, reach the validators through this. They don't depend on the system.
if(NOT CMAKE_CROSSCOMPILING)
  add_executable(content_probe probe/content_probe.cpp)
  fatinspect_set_options(content_probe)
  target_include_directories(content_probe PRIVATE "${PROJECT_SOURCE_DIR}/libfatinspect/src")
  target_link_libraries(content_probe PRIVATE fatinspect::fatinspect fmt::fmt)
endif()

# The tests use modules from the system's packages, which another Python on the PATH would not see.
if(NOT Python3_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" cli/test_*.py property/test_*.py)
if(CMAKE_CROSSCOMPILING)
  list(FILTER scripts EXCLUDE REGEX "/test_content_")
endif()
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "/test_(.*)\\.py" ".\\1" name "${script}")
  add_test(NAME ${name} COMMAND "${Python3_EXECUTABLE}" -B -m unittest -v "${script}"
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "FATINSPECT=$<TARGET_FILE:fatinspect>;CONTENT_PROBE=${CMAKE_CURRENT_BINARY_DIR}/content_probe;FATINSPECT_RUNNER=${emulator};FATINSPECT_SANITIZE=${FATINSPECT_SANITIZE}"
    TIMEOUT 1200)
  # The slow ones start first, so that no core waits for one of them at the end.
  if(name MATCHES "^(property\\..*|cli\\.(limits|report|search|transcripts|truncated))$")
    set_tests_properties(${name} PROPERTIES COST 60)
  endif()
endforeach()
