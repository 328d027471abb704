# The documents that go with the program, and the packages that hold both.

install(FILES README.md LICENSE TYPE DOC COMPONENT program)
install(FILES third_party/README.md DESTINATION "${CMAKE_INSTALL_DOCDIR}/third_party" COMPONENT program)
install(DIRECTORY docs TYPE DOC COMPONENT program)

set(CPACK_PACKAGE_CONTACT "The fatinspect authors")
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};${PROJECT_NAME};program;/")
set(CPACK_STRIP_FILES ON)
if(WIN32)
  set(CPACK_GENERATOR ZIP)
elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND EXISTS /etc/debian_version)
  set(CPACK_GENERATOR DEB TGZ)
else()
  set(CPACK_GENERATOR TGZ)
endif()

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION utils)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Annotates partition tables, boot sectors, FATs and directory entries, checks\nvolumes, and copies and recovers their files, without writing to the evidence.")
set(CPACK_PRE_BUILD_SCRIPTS "${PROJECT_SOURCE_DIR}/cmake/DebianLayout.cmake")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
