# The language level, warnings and sanitizers of the project's own targets.

if(FATINSPECT_SANITIZE)
  add_compile_options(-fsanitize=${FATINSPECT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${FATINSPECT_SANITIZE})
endif()

# GNU's ar and ld each take half a minute over the many sections of unoptimised Windows objects, and LLVM's under a second.
# Debian's MinGW ignores -fuse-ld, so Clang drives the link.
if(FATINSPECT_LLVM_LINK)
  set(CMAKE_AR llvm-ar)
  set(CMAKE_RANLIB llvm-ranlib)
  execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-libgcc-file-name OUTPUT_VARIABLE libgcc COMMAND_ERROR_IS_FATAL ANY)
  get_filename_component(gcc_libraries "${libgcc}" DIRECTORY)
  set(CMAKE_CXX_LINK_EXECUTABLE "clang++ --target=x86_64-w64-mingw32 -fuse-ld=lld -pthread -L${gcc_libraries} \
<CMAKE_CXX_LINK_FLAGS> <LINK_FLAGS> <OBJECTS> -o <TARGET> <LINK_LIBRARIES>")
endif()

function(fatinspect_set_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 /utf-8 /permissive- $<$<BOOL:${FATINSPECT_WERROR}>:/WX>)
    target_link_options(${target} PRIVATE /STACK:8388608)
  else()
    # Option structs are filled with designated initializers, which leave members out on purpose.
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wsign-conversion -Wshadow -Wpedantic
                           -Wno-missing-field-initializers $<$<BOOL:${FATINSPECT_WERROR}>:-Werror>)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 raises these inside std::string and std::optional when it optimises correct code.
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-stringop-overflow -Wno-array-bounds -Wno-maybe-uninitialized)
  endif()
  if(WIN32)
    target_compile_definitions(${target} PRIVATE NOMINMAX WIN32_LEAN_AND_MEAN UNICODE _UNICODE _WIN32_WINNT=0x0A00)
  else()
    target_compile_definitions(${target} PRIVATE _FILE_OFFSET_BITS=64)
  endif()
endfunction()

# For code whose speed does not matter, such as tests: the optimiser would double or triple the time to compile it.
function(fatinspect_skip_optimiser target)
  target_compile_options(${target} PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O0>)
endfunction()

# The sources below the current folder, less those for the other kind of system.
function(fatinspect_glob_sources variable)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
  if(WIN32)
    list(FILTER sources EXCLUDE REGEX "/posix/")
  else()
    list(FILTER sources EXCLUDE REGEX "/windows/")
  endif()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# Parsing these once halves the time of a build.
function(fatinspect_precompile target)
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <chrono> <filesystem> <functional> <map> <memory>
                            <mutex> <optional> <span> <string> <unordered_map> <variant> <vector> <fmt/core.h> ${ARGN})
endfunction()
