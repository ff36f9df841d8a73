#pragma once

#include <savdg/deal_ii_versions.h>

#include <mpi.h>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace savdg
{
  namespace internal
  {
    struct StateSource;
  }

  /**
   * The columns of statistics.csv that describe the solution. Energies have B subtracted.
   */
  struct Statistics
  {
    std::uint64_t step            = 0; ///< 0 at the start
    double        time            = 0; ///< after the step
    double        step_size       = 0; ///< of the step that led here
    double        free_energy     = 0; ///< the equation's energy
    double        modified_energy = 0; ///< the scheme's, which never rises
    double        r               = 0; ///< the auxiliary variable
    double        r_ratio         = 1; ///< r over its definition
    double        energy_residual = 0; ///< the relative defect of the energy identity
    double        u_mean          = 0; ///< of the State's field, over the domain
    double        u_l2            = 0; ///< its L2 norm
  };

  /** u at the Gauss points of one cell, which are 2k+1 in each direction. */
  struct CellValues
  {
    const std::vector<std::array<double, 3>> &positions; ///< absent directions are 0
    std::vector<double>                       weights;   ///< JxW
    std::vector<double>                       u;         ///< the solution
  };

  /**
   * Integrals over the faces that one cell shares with others, periodic ones included.
   */
  struct CellJumps
  {
    double area                      = 0; ///< of those faces
    double value_squared             = 0; ///< of the jump of u
    double normal_derivative_squared = 0; ///< of the jump of du/dn
    double width                     = 0; ///< the cell's longest edge
  };

  /**
   * The solution at one time. It stays valid and unchanged for as long as it is held,
   * through later steps and changes of mesh; only a triangulation or mapping of your own
   * must outlive it. The functions that give values of u must be called on all ranks.
   *
   * Of several fields, u is the first, and field() gives the others.
   */
  class State
  {
  public:
    /** The statistics of the last step. While the first mesh is being refined, all are 0.
     */
    const Statistics &
    statistics() const;

    /** The names of the fields. A model of one field calls it "u". */
    std::vector<std::string>
    field_names() const;

    /** This state with the field @p name for its u. Throws an InputError if there is
     * none. */
    State
    field(const std::string &name) const;

    /** The communicator of the ranks that share the mesh. */
    MPI_Comm
    communicator() const;

    /**
     * The coefficients of u on dof_handler(), with ghost values, whatever the back end.
     */
    dealii::LinearAlgebra::distributed::Vector<double, dealii::MemorySpace::Host>
    solution() const;

    /** Has FE_DGQLegendre or FE_DGP. Throws std::bad_cast for the wrong dimensions. */
    template <int dim, int spacedim = dim>
    const dealii::DoFHandler<dim, spacedim> &
    dof_handler() const;

    /** The mapping that goes with dof_handler(). */
    template <int dim, int spacedim = dim>
    const dealii::Mapping<dim, spacedim> &
    mapping() const;

    /** Calls @p visit on this rank's cells, in the order of deal.II's iterators. */
    void
    for_each_cell(const std::function<void(const CellValues &)> &visit) const;

    /** u at @p points, which may differ from rank to rank. It is NaN outside the domain.
     */
    std::vector<double>
    values_at(const std::vector<std::array<double, 3>> &points) const;

    /** The coordinates that a point has: 3 on a surface. */
    unsigned int
    space_dimension() const;

    /** The lower and the upper corner of the box around the domain. */
    std::array<std::array<double, 3>, 2>
    bounds() const;

    /** The root of the integral of |grad u|^2 over that of (u - mean)^2; 0 if u is
     * uniform. */
    double
    wave_number() const;

    /** One for each cell of for_each_cell(). */
    std::vector<CellJumps>
    jumps() const;

    /**
     * For each of those cells, the sums of the squares of u's Legendre coefficients, by
     * degree from 0 to k. They fall off fast where u is resolved.
     */
    std::vector<std::vector<double>>
    spectra() const;

    /// @cond
    std::shared_ptr<const internal::StateSource> source;
    /// @endcond
  };
} // namespace savdg
