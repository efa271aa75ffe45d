# Debian 12 and 13 share no version of the shared library, and one package must install on both.
find_library(UTF8PROC_LIBRARY NAMES libutf8proc.a utf8proc REQUIRED)
shoal_library(shoal_common USES Threads::Threads ${UTF8PROC_LIBRARY} PACKAGES inih)
add_subdirectory(http)
