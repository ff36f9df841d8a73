#pragma once

#include <savdg/space/integrals.h>
#include <savdg/time/stage/source_projector.h>

namespace savdg::internal
{
  /** A function on the boundary; may be empty for 0. */
  using BoundaryFunction = std::function<double(
    unsigned int id, const Position &x, const Position &normal, double t)>;

  /** What drives one field from outside. */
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

    /** u on the fixed walls of a linear energy of degree 1 or 0. It too belongs to the
     * free energy. */
    BoundaryFunction fixed_value;

    /** The chemical potential that goes with that value in a conserved flow. */
    BoundaryFunction wall_potential;

    bool depends_on_time = true;

    bool
    has_boundary_data() const
    {
      return value || normal_derivative || laplacian || laplacian_normal_derivative ||
             wall_potential;
    }

    bool
    has_data_on_walls() const
    {
      return has_boundary_data() || wetting || fixed_value;
    }

    /** The given u, for whichever degree of the linear energy. It may be empty. */
    const BoundaryFunction &
    value_on_walls() const
    {
      return value ? value : fixed_value;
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

    bool
    does_work() const
    {
      return is_active() || (fixed_value && depends_on_time);
    }
  };
} // namespace savdg::internal
