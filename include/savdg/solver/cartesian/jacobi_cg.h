#pragma once

#include <savdg/solver/cartesian/cartesian_laplacian.h>
#include <savdg/solver/krylov.h>

namespace savdg::internal
{
  /**
   * Solves (D - root) z = f on a Cartesian mesh by CG, or by COCG if the root is not
   * real. The preconditioner is block Jacobi, which is a diagonal in the basis of
   * CartesianLaplacian.
   *
   * The iteration runs in single precision. Whenever it has gained a few digits, it
   * starts anew from the residual in double precision. A complex vector has its real
   * parts first. All functions are collective.
   */
  class JacobiCg
  {
  public:
    /** Keeps references to both. */
    JacobiCg(const CartesianMesh &mesh, const LineModes &modes);

    struct System
    {
      std::complex<double> root;
      Eigen::VectorXf      inverse_diagonal;
    };

    System
    system_for(std::complex<double> root) const;

    /**
     * Improves @p z until the residual is below the @p tolerance, and returns the number
     * of iterations. @p f is real and has the norm 1. Throws a RunError at the @p limit.
     */
    unsigned int
    solve(const System          &system,
          const Eigen::VectorXd &f,
          Eigen::VectorXd       &z,
          double                 tolerance,
          unsigned int           limit);

    CartesianLaplacian<double> laplacian;

  private:
    /** Sets the residual of @p z, and returns its norm. */
    double
    find_residual(std::complex<double>   root,
                  const Eigen::VectorXd &f,
                  const Eigen::VectorXd &z);

    const CartesianMesh &mesh;
    const LineModes     &modes;
    /** The width of the narrowest cell. It is the unit of length in single precision. */
    double                    length;
    CartesianLaplacian<float> rough_laplacian;

    Eigen::VectorXd residual;
    /** The four vectors of the iteration, end to end. */
    dealii::AlignedVector<float> work_space;
  };
} // namespace savdg::internal
