#include <savdg/base/collective.h>
#include <savdg/solver/matrix_free/cocg.h>

namespace savdg::internal
{
  namespace
  {
    /** A number for each of the two systems. */
    using TwoNumbers = Eigen::Array2cd;

    /** Multiplies each number of a pair by a factor of its own. */
    struct Scaling
    {
      SAVDG_SIMD_INLINE explicit Scaling(const TwoNumbers &factors)
        : real{factors[0].real(), factors[0].real(), factors[1].real(), factors[1].real()}
        , imaginary{
            factors[0].imag(), factors[0].imag(), factors[1].imag(), factors[1].imag()}
      {
      }

      SAVDG_SIMD_INLINE ComplexPair
      operator()(const ComplexPair &z) const
      {
        return real * z + imaginary * times_i(z);
      }

      ComplexPair real, imaginary;
    };

    SAVDG_SIMD_CLONES TwoNumbers
    bilinear_product(const PairVector &a, const PairVector &b, MPI_Comm comm)
    {
      ComplexPair alike{}, crossed{};
      for (std::size_t i = 0; i < a.size(); ++i)
        {
          alike += a[i] * b[i];
          crossed += a[i] * times_i(b[i]);
        }
      const auto sums = sum_over_ranks(std::array{alike[0] - alike[1],
                                                  crossed[1] - crossed[0],
                                                  alike[2] - alike[3],
                                                  crossed[3] - crossed[2]},
                                       comm);
      return {Complex(sums[0], sums[1]), Complex(sums[2], sums[3])};
    }

    SAVDG_SIMD_CLONES void
    turn(PairVector &direction, const TwoNumbers &beta, const PairVector &z)
    {
      const Scaling scaled(beta);
      for (std::size_t i = 0; i < z.size(); ++i)
        direction[i] = z[i] + scaled(direction[i]);
    }

    /** Moves @p x and @p residual by @p alpha, and returns the norms of the residuals. */
    SAVDG_SIMD_CLONES Eigen::Array2d
                      advance(const TwoNumbers &alpha,
                              const PairVector &direction,
                              const PairVector &image,
                              PairVector       &x,
                              PairVector       &residual,
                              MPI_Comm          comm)
    {
      const Scaling scaled(alpha);
      ComplexPair   squares{};
      for (std::size_t i = 0; i < x.size(); ++i)
        {
          x[i] += scaled(direction[i]);
          residual[i] -= scaled(image[i]);
          squares += residual[i] * residual[i];
        }
      const auto sums = sum_over_ranks(
        std::array{squares[0] + squares[1], squares[2] + squares[3]}, comm);
      return {std::sqrt(sums[0]), std::sqrt(sums[1])};
    }
  } // namespace

  Cocg::Cocg(const double tolerance, const unsigned int limit, MPI_Comm comm)
    : tolerance(tolerance)
    , limit(limit)
    , comm(comm)
  {
  }

  unsigned int
  Cocg::solve(const Map  &system,
              const Map  &preconditioner,
              PairVector &residual,
              PairVector &x)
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
        turn(direction, quotient(rho, last_rho), z);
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
