#pragma once

#include <savdg/solver/krylov.h>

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
    Forecast(std::size_t most_known, MPI_Comm comm);

    /** The products of a right-hand side with the known ones, and last with itself. The
     * normal equations keep half of the digits, so they get more than a double has. */
    using Products = Eigen::VectorX<long double>;

    /** Sets the @p solution for a @p rhs of norm 1 or 0. Collective. */
    Products
    guess(const ConstVectorView &rhs, VectorView solution) const;

    /** @p products are what the last guess() returned, which was for this @p rhs. */
    void
    remember(const ConstVectorView &rhs,
             const Products        &products,
             const ConstVectorView &solution);

  private:
    Products
    products_with(const ConstVectorView &rhs) const;

    struct Solved
    {
      Eigen::VectorXd rhs;
      Eigen::VectorXd solution;
    };

    std::size_t        most_known;
    MPI_Comm           comm;
    std::deque<Solved> known;
    /** The inner products of the known right-hand sides. */
    Eigen::MatrixX<long double> gram;
  };
} // namespace savdg::internal
