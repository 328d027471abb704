# Which C libraries the library loads on first use; src/platform/shared_library.hpp is the other half.

option(FATINSPECT_LOAD_LATE "Load OpenSSL and libzstd only when a command needs them" ON)
set(FATINSPECT_LATE_FILES "")
set(FATINSPECT_IMPORT_DEFINITIONS "")

# Sets `variable` to the name by which the loader finds the library `file`, or to "" if it has to be linked: a static
# library, one outside the system's folders, or any where the format is not ELF.
function(fatinspect_soname variable file)
  set(${variable} "" PARENT_SCOPE)
  get_filename_component(folder "${file}" DIRECTORY)
  if(NOT FATINSPECT_LOAD_LATE OR NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" OR NOT CMAKE_OBJDUMP OR CMAKE_CROSSCOMPILING
     OR NOT file MATCHES "\\.so$" OR NOT folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    return()
  endif()
  execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${file}" OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^ \n]+)")
    set(${variable} "${CMAKE_MATCH_1}" PARENT_SCOPE)
  endif()
endfunction()

# Records how FATINSPECT_IMPORT(name, ...) reaches the library `file`, and sets <name>_IS_LATE.
function(fatinspect_import name file)
  fatinspect_soname(soname "${file}")
  if(soname)
    list(APPEND FATINSPECT_IMPORT_DEFINITIONS FATINSPECT_IMPORT_${name}=LATE FATINSPECT_SONAME_${name}="${soname}")
    list(APPEND FATINSPECT_LATE_FILES "${file}")
    set(${name}_IS_LATE ON PARENT_SCOPE)
  else()
    list(APPEND FATINSPECT_IMPORT_DEFINITIONS FATINSPECT_IMPORT_${name}=LINKED)
    set(${name}_IS_LATE OFF PARENT_SCOPE)
  endif()
  set(FATINSPECT_IMPORT_DEFINITIONS "${FATINSPECT_IMPORT_DEFINITIONS}" PARENT_SCOPE)
  set(FATINSPECT_LATE_FILES "${FATINSPECT_LATE_FILES}" PARENT_SCOPE)
endfunction()
