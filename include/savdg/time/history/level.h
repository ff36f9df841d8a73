#pragma once

#include <savdg/base/vectors.h>
#include <savdg/model/stabilization.h>

#include <cmath>
#include <memory>
#include <vector>

namespace savdg::internal
{
  /**
   * The two constants by which the SAV method splits the free energy:
   *
   *     F = (u, (E + S) u)/2 + r^2 - B,    r^2 = integral of Phi(u) - (u, S u)/2 + B.
   */
  struct SavSplit
  {
    Stabilizations stabilization; ///< S
    double         shift = 0;     ///< B
  };

  /** One field of the solution at one time, and what follows from it. */
  struct FieldState
  {
    /** Gives the coefficients to write to. Those that a State still looks at are left to
     * it. */
    CellCoefficients &
    own_cells()
    {
      if (cells.use_count() != 1)
        cells = std::make_shared<CellCoefficients>();
      return *cells;
    }

    Field u;

    /** u again, by its coefficients on each cell. */
    std::shared_ptr<CellCoefficients> cells;

    /**
     * The loads in u_t = -G (kappa L^T q + Phi'(u) + wetting) + force, with q = L u -
     * lift. Each is empty if it has no cause.
     */
    Field force, lift, wetting;

    /** Fixed walls add |pinned|^2/2 - (pull, u) to the linear energy. Both are empty
     * without their data. */
    Field           pull;
    Eigen::VectorXd pinned;

    /** D^-1 (u - mean), if the linear energy has that term. */
    Field inverse_u;

    /** q, and L q if E has a degree above 2. Neither is stored where L is diagonal. */
    Field q, l_q;

    /** (u, u), and (u, D u) if the field's S can have a slope. */
    double u_squared = 0, u_d_u = 0;

    /** (u, E u)/2 */
    double linear_energy = 0;

    double u_integral = 0;

    /** The integral that a conserved u must keep; u_integral is the measured one. */
    double mass = 0;
  };

  /** The solution at one time: its fields, and the one auxiliary variable r. */
  struct Level
  {
    explicit Level(const std::size_t n_fields)
      : fields(n_fields)
    {
    }

    /** W = (u, (E + S) u)/2 + r^2 */
    double
    energy() const
    {
      return quadratic_energy + r * r;
    }

    /** r over its definition. */
    double
    r_ratio() const
    {
      return r / std::sqrt(potential_energy);
    }

    /** What a change of S moves from the potential into the quadratic energy. With @p
     * only_gains, a field whose S falls counts as 0. */
    double
    moved_by(const Stabilizations &from,
             const Stabilizations &to,
             const bool            only_gains) const
    {
      double sum = 0;
      for (std::size_t i = 0; i < fields.size(); ++i)
        if (const double moved =
              (to[i].constant - from[i].constant) / 2 * fields[i].u_squared +
              (to[i].slope - from[i].slope) / 2 * fields[i].u_d_u;
            moved > 0 || !only_gains)
          sum += moved;
      return sum;
    }

    /** Changes S, and leaves W as it is. */
    void
    change_stabilization(const Stabilizations &from, const Stabilizations &to)
    {
      const double moved = moved_by(from, to, false);
      quadratic_energy += moved;
      potential_energy -= moved;
      r = std::copysign(std::sqrt(std::max(0., r * r - moved)), r);
    }

    /** Raises B by @p amount, and leaves W - B as it is. */
    void
    add_shift(const double amount)
    {
      potential_energy += amount;
      modified_energy += amount;
      r = std::copysign(std::sqrt(r * r + amount), r);
    }

    std::vector<FieldState> fields;
    double                  r    = 0;
    double                  time = 0;

    /** The size of the step that led here. */
    double step_size = 0;
    /** |u - u*|/|u| in the stage that led here. It is 0 unless a back end has use for it.
     */
    double extrapolation_error = 0;

    /** (u, u), summed over the fields like the energies below. */
    double u_squared = 0;

    /** (u, (E + S) u)/2 */
    double quadratic_energy = 0;

    /** The integral of Phi - S u^2/2, plus B. It is the definition of r^2. */
    double potential_energy = 0;

    /** The energy that the scheme is proven to lower, with B in it. */
    double modified_energy = 0;
  };
} // namespace savdg::internal
