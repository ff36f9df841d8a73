#pragma once

namespace savdg
{
  /** The polynomials on a cell. */
  enum class Family
  {
    dgq, ///< degree k in each direction
    dgp  ///< total degree k
  };

  /** The scheme in time. */
  enum class Scheme
  {
    euler,          ///< first order
    crank_nicolson, ///< second order
    bdf2,           ///< second order, and damps stiff modes
    bdf3,           ///< third order
    bdf4            ///< fourth order
  };

  /** The back end that solves. */
  enum class Method
  {
    transform,   ///< FFTs, on boxes of equal cells
    direct,      ///< a sparse factorization, on any mesh
    multigrid,   ///< for the form with a penalty
    cg,          ///< the paper's, on the Trilinos matrices
    matrix_free, ///< an iteration without a preconditioner, for the form without a
                 ///< penalty
    cartesian    ///< an iteration for boxes that are refined in places, with a penalty
  };

  /** The forms in which dealii::ParameterHandler describes parameters to other tools. */
  enum class DescriptionFormat
  {
    json, ///< savdg reads this back
    xml   ///< for deal.II's parameter GUI
  };
} // namespace savdg
