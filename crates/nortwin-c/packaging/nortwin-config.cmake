# find_package(nortwin) gives nortwin::nortwin, the shared library, and nortwin::static.

if(NOT TARGET nortwin::nortwin)
  get_filename_component(_nortwin_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

  add_library(nortwin::nortwin SHARED IMPORTED)
  set_target_properties(nortwin::nortwin PROPERTIES
    IMPORTED_LOCATION "${_nortwin_prefix}/@SHARED@"
    INTERFACE_INCLUDE_DIRECTORIES "${_nortwin_prefix}/include")
  if("@IMPORT@" STREQUAL "")
    set_target_properties(nortwin::nortwin PROPERTIES IMPORTED_SONAME "@SONAME@")
  else()
    set_target_properties(nortwin::nortwin PROPERTIES IMPORTED_IMPLIB "${_nortwin_prefix}/@IMPORT@")
  endif()

  add_library(nortwin::static STATIC IMPORTED)
  set_target_properties(nortwin::static PROPERTIES
    IMPORTED_LOCATION "${_nortwin_prefix}/@STATIC@"
    INTERFACE_INCLUDE_DIRECTORIES "${_nortwin_prefix}/include"
    INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")

  unset(_nortwin_prefix)
endif()
