#pragma once

#include <savdg/base/registry.h>
#include <savdg/mesh/mesh.h>

namespace savdg::internal
{
  struct DomainSettings;

  /** The first mesh of a run, before any memory goes into it. */
  struct MeshPlan
  {
    unsigned int space_dimension = 0;
    double       coarse_cells    = 0;

    /** The longest edge of a coarse cell, from which `Refinements = auto` follows. */
    double       coarse_width = 0;
    unsigned int refinements  = 0;

    /** Whether the cells are the equal bricks of a box. */
    bool is_lattice = false;
  };

  /** One choice of Domain/Shape. It adds itself to Registry<Shape>. */
  class Shape
  {
  public:
    virtual ~Shape() = default;

    /** @p section is "Domain". */
    virtual void
    declare(const Section & /*section*/)
    {
    }

    /** Leaves the refinements at 0 unless the cells are a lattice. Throws a
     * ParameterError. */
    virtual MeshPlan
    plan(const DomainSettings &settings, unsigned int dim) const = 0;

    /** Fills the empty @p mesh with coarse cells and gives it a mapping. */
    virtual void
    create(const DomainSettings &settings, unsigned int degree, Mesh &mesh) const = 0;
  };

  struct DomainSettings
  {
    void
    declare(const Section &section);

    /** Throws a ParameterError on all ranks. */
    MeshPlan
    plan(unsigned int dim, unsigned int degree, MPI_Comm comm) const;

    Registry<Shape>             shapes;
    double                      radius = 0;
    std::array<bool, 3>         periodic{};
    std::optional<unsigned int> refinements;
  };

  /** The first mesh for elements of @p degree. */
  Mesh
  make_mesh(const DomainSettings &settings,
            unsigned int          dim,
            unsigned int          degree,
            MPI_Comm              comm);
} // namespace savdg::internal
