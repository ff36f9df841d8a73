#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/backend.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  /** A function on the boundary; may be empty for 0. */
  using BoundaryFunction = std::function<double(
    unsigned int id, const Position &x, const Position &normal, double t)>;

  /** What drives the flow from outside. */
  struct Forcing
  {
    /** The source f at a given time; may be empty. */
    std::function<CellFunction(double t)> source;

    BoundaryFunction normal_derivative;
    BoundaryFunction laplacian_normal_derivative;

    bool depends_on_time = true;

    bool
    is_active() const
    {
      return source || normal_derivative || laplacian_normal_derivative;
    }
  };

  /**
   * The forcing at one time: u_t = -kappa L q - Phi'(u) + force, with q = L u - lift.
   * The lift is empty unless du/dn is given, which needs the paper's form.
   */
  struct Loads
  {
    Field force;
    Field lift;
  };

  class LoadProjector
  {
  public:
    LoadProjector(const Forcing  &forcing,
                  const Equation &equation,
                  const Space    &space,
                  Backend        &backend);

    /** Throws a RunError if the data are not finite. */
    const Loads &
    at(double t);

  private:
    DofValues
    source_moments(double t) const;

    DofValues
    boundary_moments(const BoundaryFunction &function, double t) const;

    const Forcing            &forcing;
    const Equation           &equation;
    const Space              &space;
    Backend                  &backend;
    std::vector<BoundaryFace> faces;
    Loads                     loads;
    std::optional<double>     time_of_loads;
  };
} // namespace savdg::internal
