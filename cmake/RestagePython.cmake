# Tells the Python package, which compiles models, with which Kokkos this installation was built.
if(NOT RESTAGE_UNPACKED_KOKKOS)
  set(settings "set(Kokkos_DIR \"${Kokkos_DIR}\" CACHE PATH \"\")
set(KokkosKernels_DIR \"${KokkosKernels_DIR}\" CACHE PATH \"\")")
elseif(SKBUILD)
  install(DIRECTORY ${RESTAGE_UNPACKED_KOKKOS}/usr DESTINATION kokkos USE_SOURCE_PERMISSIONS
          REGEX "[Cc]atch2[^/]*(\\.a)?$|libtrilinos" EXCLUDE)
  install(FILES ${RESTAGE_UNPACKED_KOKKOS}/complete ${RESTAGE_UNPACKED_KOKKOS}/versions.txt DESTINATION kokkos)
  set(settings [[set(RESTAGE_UNPACKED_KOKKOS "${CMAKE_CURRENT_LIST_DIR}/../../kokkos" CACHE PATH "")]])
else()
  set(settings "set(RESTAGE_UNPACKED_KOKKOS \"${RESTAGE_UNPACKED_KOKKOS}\" CACHE PATH \"\")")
endif()
file(CONFIGURE OUTPUT built_with.cmake CONTENT "# Kokkos @Kokkos_VERSION@\n@settings@\n" @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/built_with.cmake DESTINATION ${CMAKE_INSTALL_DATADIR}/restage)
