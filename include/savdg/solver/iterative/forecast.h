#pragma once

#include <savdg/base/vectors.h>
#include <savdg/solver/krylov.h>

#include <mpi.h>

#include <deque>

namespace savdg::internal
{
  /**
   * Guesses solutions of one linear system from earlier ones. The right-hand sides of a
   * flow change smoothly, so a mix of the last few comes close to the next, and the same
   * mix of their solutions saves most of the iterations.
   */
  class Forecast
  {
  public:
    explicit Forecast(MPI_Comm comm);

    /** Both functions are collective, and want a @p rhs of norm 1 or 0. */
    void
    remember(const ConstVectorView &rhs, const ConstVectorView &solution);

    void
    guess(const ConstVectorView &rhs, VectorView solution) const;

  private:
    // The normal equations keep half of the digits, so they get more than a double has.
    using Vector = Eigen::VectorX<long double>;
    using Matrix = Eigen::MatrixX<long double>;

    Vector
    products_with(const ConstVectorView &rhs) const;

    struct Solved
    {
      Eigen::VectorXd rhs;
      Eigen::VectorXd solution;
    };

    MPI_Comm           comm;
    std::deque<Solved> known;

    /** The inner products of the known right-hand sides. */
    Matrix gram;
  };
} // namespace savdg::internal
