# The installed package and its archive.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/restage)

install(TARGETS restage_host restage_core restage_c EXPORT restage-core)
install(EXPORT restage-core NAMESPACE restage:: DESTINATION ${package_folder})
install(DIRECTORY kernels problems src/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/restage
        FILES_MATCHING PATTERN "*.hpp" PATTERN "*.h" PATTERN "*.f90" PATTERN tables EXCLUDE)
install(DIRECTORY src/methods/tables DESTINATION ${CMAKE_INSTALL_DATADIR}/restage)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES cmake/RestageCommand.cmake cmake/RestageCommandDependencies.cmake
              cmake/RestageDebianKokkos.cmake cmake/RestageKokkos.cmake cmake/RestageLanes.cmake
              cmake/RestageLibrary.cmake cmake/RestageModels.cmake
        DESTINATION ${package_folder})
install(PROGRAMS scripts/bridge-libraries scripts/bridge.cpp scripts/private-apt.sh scripts/unpack-kokkos
        DESTINATION ${package_folder})

configure_package_config_file(cmake/restageConfig.cmake.in restageConfig.cmake
                              INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(restageConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/restageConfig.cmake ${PROJECT_BINARY_DIR}/restageConfigVersion.cmake
        DESTINATION ${package_folder})

if(RESTAGE_COMMAND)
  set_target_properties(restage PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  # To make room for the installed search path, CMake would end the build's in empty entries, which
  # mean the current folder. An enclosing project may need its own libraries on that path.
  set_target_properties(restage PROPERTIES BUILD_WITH_INSTALL_RPATH ${PROJECT_IS_TOP_LEVEL})
  install(TARGETS restage_analysis restage_io restage_runtime restage_command restage_processor_check
          EXPORT restage-command OBJECTS DESTINATION ${CMAKE_INSTALL_LIBDIR}/restage)
  install(EXPORT restage-command NAMESPACE restage:: DESTINATION ${package_folder})
  install(TARGETS restage)
endif()

if(RESTAGE_COMMAND AND RESTAGE_UNPACKED_KOKKOS)
  # The command takes its Kokkos along, so that it outlives the cache that that came from.
  set(private_folder ${CMAKE_INSTALL_LIBDIR}/restage)
  file(GLOB libraries ${RESTAGE_UNPACKED_LIBRARIES}/libkokkos*.so.*)
  install(PROGRAMS ${libraries} ${RESTAGE_UNPACKED_LIBRARIES}/librestage_bridge.so
          DESTINATION ${private_folder})
  set_target_properties(restage PROPERTIES INSTALL_RPATH $ORIGIN/../${private_folder})
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR "")
  include(CPack)
endif()
