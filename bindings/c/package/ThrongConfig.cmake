# find_package(Throng) gives the targets Throng::shared and Throng::static.
if(TARGET Throng::shared)
  return()
endif()
get_filename_component(_throng "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(Throng::shared SHARED IMPORTED)
set_target_properties(Throng::shared PROPERTIES
  IMPORTED_LOCATION "${_throng}/@SHARED@"
  INTERFACE_INCLUDE_DIRECTORIES "${_throng}/include")
if(WIN32)
  set_target_properties(Throng::shared PROPERTIES IMPORTED_IMPLIB "${_throng}/@IMPORT@")
endif()

add_library(Throng::static STATIC IMPORTED)
set_target_properties(Throng::static PROPERTIES
  IMPORTED_LOCATION "${_throng}/@STATIC@"
  INTERFACE_INCLUDE_DIRECTORIES "${_throng}/include")
set_property(TARGET Throng::static PROPERTY INTERFACE_LINK_LIBRARIES @SYSTEM@)
unset(_throng)
