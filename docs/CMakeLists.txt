file(GLOB pages CONFIGURE_DEPENDS man/*.1)
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(manual ${CMAKE_INSTALL_DATAROOTDIR}/doc/shoal/manual)
install(DIRECTORY ./ DESTINATION ${manual}
        FILES_MATCHING PATTERN *.md PATTERN *.png PATTERN man EXCLUDE)

# Once installed, the examples lie beside the manual.
install(CODE "set(manual \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${manual}\")")
install(CODE [[
  file(GLOB_RECURSE pages "${manual}/*.md")
  foreach(page ${pages})
    file(READ "${page}" text)
    string(REPLACE "../deploy/examples/" "../examples/" text "${text}")
    file(WRITE "${page}" "${text}")
  endforeach()]])
