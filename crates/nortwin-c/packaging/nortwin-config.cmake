# find_package(nortwin) gives nortwin::nortwin, the shared library, and nortwin::static.
# nortwin::arduino and nortwin::stm32 add a stand-in's sources to a program, and the shared library.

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

  set(_nortwin_share "${_nortwin_prefix}/share/nortwin")
  add_library(nortwin::arduino INTERFACE IMPORTED)
  set_target_properties(nortwin::arduino PROPERTIES
    INTERFACE_SOURCES "${_nortwin_share}/arduino/arduino.cpp;${_nortwin_share}/arduino/text.cpp"
    INTERFACE_INCLUDE_DIRECTORIES "${_nortwin_share}/arduino"
    INTERFACE_COMPILE_DEFINITIONS "ARDUINO=10819"
    INTERFACE_LINK_LIBRARIES nortwin::nortwin)

  add_library(nortwin::stm32 INTERFACE IMPORTED)
  set_target_properties(nortwin::stm32 PROPERTIES
    INTERFACE_SOURCES
      "${_nortwin_share}/board.c;${_nortwin_share}/stm32/core.c;${_nortwin_share}/stm32/spi.c;${_nortwin_share}/stm32/qspi.c"
    INTERFACE_INCLUDE_DIRECTORIES "${_nortwin_share}/stm32"
    INTERFACE_LINK_LIBRARIES nortwin::nortwin)

  unset(_nortwin_share)
  unset(_nortwin_prefix)
endif()
