# Unity builds: the sources of one folder are compiled as one file, so that the headers and templates which they share
# are paid for once. scripts/tidy.py lints in the same groups.

# Larger groups save little more, and the last one to finish leaves the other cores idle.
set(FATINSPECT_MOST_IN_GROUP 20)

function(fatinspect_unite target)
  if(NOT FATINSPECT_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # GCC takes each member of a group for a header, in which a field of a file-local type would be a mistake.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(folder "${source}" ABSOLUTE)
    get_filename_component(folder "${folder}" DIRECTORY)
    file(RELATIVE_PATH folder "${PROJECT_SOURCE_DIR}" "${folder}")
    string(MAKE_C_IDENTIFIER "${folder}" folder)
    list(LENGTH seen_in_${folder} position)
    list(APPEND seen_in_${folder} "${source}")
    math(EXPR part "${position} / ${FATINSPECT_MOST_IN_GROUP} + 1")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${folder}_${part})
  endforeach()
endfunction()
