#pragma once

#include <savdg/simulation.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <string>

namespace savdg
{
  /**
   * A Simulation in the terms of a deal.II program: a DoFHandler with FE_DGQ, the
   * matrices M and A, and vectors for u and q. Without boundary data, M q = A u.
   *
   * A is the paper's form of L = -(Laplace + a/2), with hinged walls and all added Terms.
   * Clamped walls add to q what no symmetric form holds. For a linear energy that is no
   * square, A is the form of -Laplace.
   *
   * This is a view, whichever back end solves. It follows the simulation to each new
   * mesh; a reference that it gave out is current again after the next call of the same
   * function. The matrices are assembled when first asked for. All functions are
   * collective.
   */
  template <int dim, int spacedim = dim>
  class Discretization
  {
  public:
    /** It has no ghost values, so that the matrices can act on it. */
    using Vector = dealii::TrilinosWrappers::MPI::Vector;

    /**
     * Throws an InputError unless the dimensions are those of @p simulation, and its
     * element is DGQ. Of several fields, u is the one with the name @p field, or else the
     * first.
     */
    explicit Discretization(Simulation &simulation, const std::string &field = "");

    ~Discretization();

    /**
     * Set flags on it, and leave them to Simulation::execute_coarsening_and_refinement().
     */
    dealii::Triangulation<dim, spacedim> &
    triangulation() const;

    /** The mapping of the present mesh. */
    const dealii::Mapping<dim, spacedim> &
    mapping() const;

    /** Has FE_DGQ. */
    const dealii::DoFHandler<dim, spacedim> &
    dof_handler() const;

    /** M */
    const dealii::TrilinosWrappers::SparseMatrix &
    mass_matrix() const;

    /** A */
    const dealii::TrilinosWrappers::SparseMatrix &
    form_matrix() const;

    /** The solution. */
    Vector
    u() const;

    /** q = L u, the auxiliary function of the mixed form. */
    Vector
    q() const;

    /**
     * Replaces the solution. q and r follow it, and the scheme starts afresh from the
     * present time.
     */
    void
    set_u(const Vector &u);

    /** Replaces u by the function that has this @p q. Throws if there is none, since A is
     * singular. */
    void
    set_q(const Vector &q);

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace savdg
