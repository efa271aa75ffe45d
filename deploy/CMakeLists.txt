install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/shoal
        USE_SOURCE_PERMISSIONS)
install(FILES examples/patch.xsd DESTINATION ${CMAKE_INSTALL_DATADIR}/shoal)

# Bash loads a completion by the program's name, and one file serves them all.
foreach(program shoal-node shoal-coordinator shoal-rehearse shoal-phones)
  install(FILES completion.bash RENAME ${program}
          DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/bash-completion/completions)
endforeach()

# The first shoal.ini is the example with its keys commented out, so that the defaults hold.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS examples/shoal.ini)
file(READ examples/shoal.ini example)
string(REGEX REPLACE "\n([a-z])" "\n; \\1" example "${example}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/shoal.ini "${example}")

# The services read /etc/shoal. Only an install for the whole system writes there, and never over
# a config that exists.
function(shoal_install_config path)
  get_filename_component(name ${path} NAME)
  install(CODE "
    if(CMAKE_INSTALL_PREFIX MATCHES \"^/usr(/local)?/?$\"
       AND NOT EXISTS \"\$ENV{DESTDIR}/etc/shoal/${name}\")
      file(INSTALL \"${path}\" DESTINATION /etc/shoal)
    endif()")
endfunction()
shoal_install_config(${CMAKE_CURRENT_BINARY_DIR}/shoal.ini)
shoal_install_config(${CMAKE_CURRENT_SOURCE_DIR}/examples/coordinator.ini)
