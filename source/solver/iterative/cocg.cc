#include <savdg/base/parallel/collective.h>
#include <savdg/solver/iterative/cocg.h>

namespace savdg::internal
{
  namespace
  {
    /** A number for each of the two systems. */
    using TwoNumbers = Eigen::Array2cd;

    ComplexPair
    as_pair(const TwoNumbers &z)
    {
      return {z[0].real(), z[0].imag(), z[1].real(), z[1].imag()};
    }

    TwoNumbers
    bilinear_product(const PairVector &a, const PairVector &b, MPI_Comm comm)
    {
      const ComplexPair sums = sum_over_ranks(
        pair_kernels().bilinear_product(a.data(), b.data(), a.size()), comm);
      return {Complex(sums[0], sums[1]), Complex(sums[2], sums[3])};
    }

    /** Moves @p x and @p residual by @p alpha, and returns the norms of the residuals. */
    Eigen::Array2d
    advance(const TwoNumbers &alpha,
            const PairVector &direction,
            const PairVector &image,
            PairVector       &x,
            PairVector       &residual,
            MPI_Comm          comm)
    {
      const std::array<double, 2> squares =
        sum_over_ranks(pair_kernels().advance(as_pair(alpha),
                                              direction.data(),
                                              image.data(),
                                              x.size(),
                                              x.data(),
                                              residual.data()),
                       comm);
      return {std::sqrt(squares[0]), std::sqrt(squares[1])};
    }
  } // namespace

  Cocg::Cocg(const unsigned int limit, MPI_Comm comm)
    : limit(limit)
    , comm(comm)
  {
  }

  unsigned int
  Cocg::solve(const Map            &system,
              const Map            &preconditioner,
              const Eigen::Array2d &tolerance,
              PairVector           &residual,
              PairVector           &x)
  {
    direction.resize(x.size());
    system(x, image);
    parts_of(residual) -= parts_of(image);
    parts_of(direction).setZero();
    Eigen::Array2d norms =
      advance(TwoNumbers::Zero(), direction, image, x, residual, comm);

    TwoNumbers   rho       = TwoNumbers::Ones();
    unsigned int iteration = 0;
    for (; !(norms <= tolerance).all(); ++iteration)
      {
        if (iteration == limit || !norms.allFinite())
          refuse_unconverged(
            norms.maxCoeff<Eigen::PropagateNaN>(), iteration, preconditioner != nullptr);

        // A system that is solved stands still, since its quotients may be 0/0.
        const auto quotient = [&](const TwoNumbers &a,
                                  const TwoNumbers &b) -> TwoNumbers {
          return (norms > tolerance).select(a / b, 0);
        };
        if (preconditioner)
          preconditioner(residual, image);
        const PairVector &z = preconditioner ? image : residual;
        const TwoNumbers  last_rho =
          std::exchange(rho, bilinear_product(residual, z, comm));
        pair_kernels().turn(
          z.data(), as_pair(quotient(rho, last_rho)), z.size(), direction.data());
        system(direction, image);
        norms = advance(quotient(rho, bilinear_product(direction, image, comm)),
                        direction,
                        image,
                        x,
                        residual,
                        comm);
      }
    return iteration;
  }
} // namespace savdg::internal
