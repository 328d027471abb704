# Run by CPack on the staged files: Debian has its own place for zsh completions, and wants a copyright file and a
# compressed man page.
if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()
set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")
file(RENAME "${share}/zsh/site-functions" "${share}/zsh/vendor-completions")
file(RENAME "${share}/doc/fatinspect/LICENSE" "${share}/doc/fatinspect/copyright")
execute_process(COMMAND gzip -9n "${share}/man/man1/fatinspect.1" COMMAND_ERROR_IS_FATAL ANY)
