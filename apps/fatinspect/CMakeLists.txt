fatinspect_glob_sources(sources)
set(main ${sources})
list(FILTER main INCLUDE REGEX "/main\\.cpp$")
list(REMOVE_ITEM sources ${main})

# All but main(), so that tests can link to it.
add_library(fatinspect_app STATIC ${sources})
fatinspect_set_options(fatinspect_app)
fatinspect_precompile(fatinspect_app)
fatinspect_unite(fatinspect_app)
target_include_directories(fatinspect_app PUBLIC .)
target_link_libraries(fatinspect_app PUBLIC fatinspect::fatinspect fmt::fmt PRIVATE spdlog::spdlog CLI11::CLI11 ${CURSES_LINK})
set_source_files_properties(browse/posix/display.cpp PROPERTIES
  COMPILE_DEFINITIONS FATINSPECT_HAS_CURSES=${FATINSPECT_HAS_CURSES} SKIP_PRECOMPILE_HEADERS ON)
if(NOT FATINSPECT_OPTIMISE_PROGRAM)
  fatinspect_skip_optimiser(fatinspect_app)
elseif(NOT MSVC)
  # CLI11 is large, and runs once.
  set_source_files_properties(cli/parser.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1> SKIP_PRECOMPILE_HEADERS ON)
endif()

# The style sheets and scripts of the report and the gallery. This is done while configuring, so that clang-tidy needs no build.
file(READ report/report.css report_css)
file(READ report/report.js report_js)
configure_file(report/assets.hpp.in embedded/report/assets.hpp @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/report.css report/report.js)
foreach(kind html css js)
  file(READ gallery/gallery.${kind} gallery_${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS gallery/gallery.${kind})
endforeach()
configure_file(gallery/assets.hpp.in embedded/gallery/assets.hpp @ONLY)
target_include_directories(fatinspect_app PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/embedded")

add_executable(fatinspect ${main})
set_target_properties(fatinspect PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
fatinspect_set_options(fatinspect)
target_link_libraries(fatinspect PRIVATE fatinspect_app)

if(MINGW)
  target_link_options(fatinspect PRIVATE -municode)
endif()

if(NOT FATINSPECT_INSTALL)
  return()
endif()
install(TARGETS fatinspect COMPONENT program)

# The program writes its own man page and completions.
function(fatinspect_generate what file destination)
  set(output "${CMAKE_CURRENT_BINARY_DIR}/${file}")
  add_custom_command(OUTPUT "${output}" COMMAND fatinspect generate ${what} > "${output}" DEPENDS fatinspect)
  add_custom_target(generate_${what} ALL DEPENDS "${output}")
  install(FILES "${output}" DESTINATION "${destination}" RENAME ${ARGN} COMPONENT program)
endfunction()

if(NOT WIN32 AND NOT CMAKE_CROSSCOMPILING)
  fatinspect_generate(man fatinspect.1 "${CMAKE_INSTALL_MANDIR}/man1" fatinspect.1)
  fatinspect_generate(bash fatinspect.bash "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" fatinspect)
  fatinspect_generate(zsh fatinspect.zsh "${CMAKE_INSTALL_DATADIR}/zsh/site-functions" _fatinspect)
  fatinspect_generate(fish fatinspect.fish "${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d" fatinspect.fish)
endif()
