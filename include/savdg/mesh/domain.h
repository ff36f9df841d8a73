#pragma once

#include <savdg/input/registry.h>
#include <savdg/mesh/mesh.h>

namespace savdg::internal
{
  /** Well above the lengths whose powers leave the range of single precision in pictures.
   */
  constexpr double least_length = 1e-15;

  /** The first mesh of a run, before much memory goes into it. */
  struct MeshPlan
  {
    double       coarse_cells = 0;
    unsigned int refinements  = 0;

    /** Whether the cells are the equal bricks of a box. */
    bool is_lattice = false;
  };

  /** A domain that sets its own number of cells, which may be too many to create. */
  class LatticeDomain : public DomainPlugin
  {
  public:
    /** Throws a ParameterError. */
    virtual MeshPlan
    plan(unsigned int dim) const = 0;
  };

  struct DomainSettings
  {
    void
    declare(const Section &section);

    /** Throws a ParameterError on all ranks. */
    MeshPlan
    plan(unsigned int dim, unsigned int degree, MPI_Comm comm) const;

    Registry<DomainPlugin>      shapes;
    std::array<bool, 3>         periodic{};
    std::optional<unsigned int> refinements;
  };

  /** Adds the parameter that all round domains share. */
  void
  add_radius(const Section &section, double &radius);

  /** The same for the periodic directions. */
  void
  add_periodic(const Section &section, std::array<bool, 3> &periodic);

  /** The first mesh for elements of @p degree. */
  Mesh
  make_mesh(const DomainSettings &settings,
            unsigned int          dim,
            unsigned int          degree,
            MPI_Comm              comm);
} // namespace savdg::internal
