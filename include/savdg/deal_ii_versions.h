#pragma once

// All that differs between the versions of deal.II that savdg supports. Not for users.

/// @cond
#include <deal.II/base/config.h>

#include <mpi.h>

// deal.II's headers take long to compile, so its classes are only declared where we can.
// From 9.5 on, their declarations change with the C++ standard.
#if DEAL_II_VERSION_GTE(9, 5, 0)
#  include <deal.II/dofs/dof_handler.h>
#  include <deal.II/fe/mapping.h>
#  include <deal.II/grid/tria.h>
#  include <deal.II/lac/la_parallel_vector.h>
#else
namespace dealii
{
  template <int, int>
  class Triangulation;
  template <int, int>
  class DoFHandler;
  template <int, int>
  class Mapping;

  namespace MemorySpace
  {
    struct Host;
  }

  namespace LinearAlgebra::distributed
  {
    template <typename, typename>
    class Vector;
  }
} // namespace dealii
#endif

// Before 9.5 an assertion of MeshWorker::mesh_loop fails on periodic faces.
#define SAVDG_MESH_LOOP_ASSERTS_WRONGLY !DEAL_II_VERSION_GTE(9, 5, 0)

namespace savdg::internal
{
  // From 9.5 on, a Debug MappingCartesian takes the rounding of vertices for a skew.
#if DEAL_II_VERSION_GTE(9, 5, 0) && defined(DEBUG)
  constexpr bool can_use_cartesian_mapping = false;
#else
  constexpr bool can_use_cartesian_mapping = true;
#endif

  template <typename Triangulation>
  MPI_Comm
  communicator_of(const Triangulation &triangulation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return triangulation.get_mpi_communicator();
#else
    return triangulation.get_communicator();
#endif
  }
} // namespace savdg::internal
/// @endcond
