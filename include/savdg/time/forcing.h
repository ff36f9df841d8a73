#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/backend.h>
#include <savdg/space/form.h>
#include <savdg/space/integrals.h>
#include <savdg/time/source_projector.h>

namespace savdg::internal
{
  /** A function on the boundary; may be empty for 0. */
  using BoundaryFunction = std::function<double(
    unsigned int id, const Position &x, const Position &normal, double t)>;

  /** What drives the flow from outside. */
  struct Forcing
  {
    /** The source f at a given time; may be empty. */
    SourceProjector::Source source;

    /** The data on walls. Each is 0 on the walls that do not take it. */
    BoundaryFunction value, normal_derivative, laplacian, laplacian_normal_derivative;

    /**
     * du/dn for a linear energy of degree 1. There it is no forcing, but a term of the
     * free energy: that of a wall which prefers one phase.
     */
    BoundaryFunction wetting;

    bool depends_on_time = true;

    bool
    has_boundary_data() const
    {
      return value || normal_derivative || laplacian || laplacian_normal_derivative;
    }

    bool
    has_lift() const
    {
      return value || normal_derivative;
    }

    bool
    is_active() const
    {
      return source || has_boundary_data();
    }
  };

  /**
   * The forcing at one time: u_t = -G (kappa L^T q + Phi'(u)) + force, with q = L u -
   * lift. Each part is empty if there is no cause for it. A lift needs the paper's form.
   */
  struct Loads
  {
    Field force;
    Field lift;

    /** The walls add (wetting, u) to the integral of the potential. */
    Field wetting;
  };

  class LoadProjector
  {
  public:
    LoadProjector(const Forcing  &forcing,
                  const Equation &equation,
                  const Form     &form,
                  const Space    &space,
                  Backend        &backend);

    /** Throws a RunError if the data are not finite. */
    const Loads &
    at(double t);

    SourceProjector source;

  private:
    /** The moments of each of the Loads, and the further entries of the lift. */
    struct Moments
    {
      DofValues           force, lift, wetting;
      std::vector<double> pinned_values = {};
    };

    void
    add_face(const BoundaryFace &face, double t, Moments &moments) const;

    const Form               &form;
    const Forcing            &forcing;
    const Equation           &equation;
    const Space              &space;
    Backend                  &backend;
    std::vector<BoundaryFace> faces;
    Loads                     loads;
    std::optional<double>     time_of_loads;
  };
} // namespace savdg::internal
