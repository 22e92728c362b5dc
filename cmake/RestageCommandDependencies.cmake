# What the command needs beyond the core library. The installed package uses this file too.
enable_language(C) # for FindHDF5
find_package(Threads REQUIRED GLOBAL)
find_package(fmt REQUIRED GLOBAL)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C HL GLOBAL)
if(RESTAGE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX GLOBAL)
endif()
