fatinspect_glob_sources(sources)
add_library(libfatinspect STATIC ${sources})
add_library(fatinspect::fatinspect ALIAS libfatinspect)
set_target_properties(libfatinspect PROPERTIES OUTPUT_NAME fatinspect EXPORT_NAME fatinspect POSITION_INDEPENDENT_CODE ON)
fatinspect_set_options(libfatinspect)
fatinspect_precompile(libfatinspect)
fatinspect_unite(libfatinspect)
target_compile_options(libfatinspect PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
if(FATINSPECT_FUZZ)
  target_compile_options(libfatinspect PRIVATE -fsanitize=fuzzer-no-link)
endif()
target_include_directories(libfatinspect
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_link_libraries(libfatinspect PRIVATE ${FATINSPECT_LIBRARIES})
foreach(name ZSTD RE2)
  target_compile_definitions(libfatinspect PRIVATE FATINSPECT_HAS_${name}=${FATINSPECT_HAS_${name}})
  target_include_directories(libfatinspect SYSTEM PRIVATE ${${name}_INCLUDE_DIRS})
endforeach()
target_include_directories(libfatinspect SYSTEM PRIVATE ${OPENSSL_INCLUDE_DIR})
target_compile_definitions(libfatinspect PRIVATE
  ${FATINSPECT_IMPORT_DEFINITIONS}
  FATINSPECT_VERSION="${PROJECT_VERSION}"
  FATINSPECT_HAS_DATE=$<TARGET_EXISTS:date::date-tz>
  FATINSPECT_HAS_ZONES=$<OR:$<TARGET_EXISTS:date::date-tz>,$<BOOL:${MSVC}>,$<BOOL:${FATINSPECT_ZONE_TABLE}>>)
if(FATINSPECT_ZONE_TABLE)
  target_compile_definitions(libfatinspect PRIVATE FATINSPECT_ZONE_TABLE="${FATINSPECT_ZONE_TABLE}")
endif()

if(FATINSPECT_INSTALL)
  include(CMakePackageConfigHelpers)
  set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fatinspect")
  configure_package_config_file("${PROJECT_SOURCE_DIR}/cmake/fatinspectConfig.cmake.in" fatinspectConfig.cmake
                                INSTALL_DESTINATION "${package_folder}")
  write_basic_package_version_file(fatinspectConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(TARGETS libfatinspect EXPORT fatinspectTargets COMPONENT library)
  install(DIRECTORY include/ TYPE INCLUDE COMPONENT library)
  install(EXPORT fatinspectTargets NAMESPACE fatinspect:: DESTINATION "${package_folder}" COMPONENT library)
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/fatinspectConfig.cmake" "${CMAKE_CURRENT_BINARY_DIR}/fatinspectConfigVersion.cmake"
          DESTINATION "${package_folder}" COMPONENT library)
endif()
