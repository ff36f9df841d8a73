#pragma once

#include <savdg/input/registry.h>
#include <savdg/mesh/mesh.h>

#include <cmath>

namespace savdg::internal
{
  /** A shape from a file, which one rank reads for all. */
  class StoredShape : public DomainPlugin
  {
  public:
    /** Collective. Throws a ParameterError on all ranks. */
    virtual void
    read_and_share(MPI_Comm comm) const = 0;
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

    /**
     * Set for a run that began under savdg 0.1, where auto gave every degree 20 unknowns
     * a wavelength.
     */
    bool uses_v0_1_auto_refinement = false;

    /** What auto resolves. */
    double wavelength = 2 * M_PI;
  };

  /** The first mesh for elements of @p degree. */
  Mesh
  make_mesh(const DomainSettings &settings,
            unsigned int          dim,
            unsigned int          degree,
            MPI_Comm              comm);
} // namespace savdg::internal
