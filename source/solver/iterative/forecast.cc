#include <savdg/base/parallel/collective.h>
#include <savdg/kernels/vector_kernels.h>
#include <savdg/solver/iterative/forecast.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t most_known = 16;

    /** Above the rounding of the inner products, which would else choose the mix. */
    constexpr long double damping = 1e-17;
  } // namespace

  Forecast::Forecast(MPI_Comm comm)
    : comm(comm)
  {
  }

  void
  Forecast::remember(const ConstVectorView &rhs, const ConstVectorView &solution)
  {
    if (known.size() == most_known)
      known.pop_front();
    const auto n = static_cast<Eigen::Index>(known.size());
    known.push_back({rhs, solution});

    Matrix grown(n + 1, n + 1);
    grown.topLeftCorner(n, n) = gram.bottomRightCorner(n, n);
    grown.col(n)              = products_with(rhs);
    grown.row(n)              = grown.col(n).transpose().eval();
    grown(n, n) += damping;
    gram = grown;
  }

  void
  Forecast::guess(const ConstVectorView &rhs, VectorView solution) const
  {
    solution.setZero();
    if (known.empty())
      return;
    const Vector mix = gram.ldlt().solve(products_with(rhs));
    for (Eigen::Index i = 0; i < mix.size(); ++i)
      solution += static_cast<double>(mix[i]) * known[i].solution;
  }

  Forecast::Vector
  Forecast::products_with(const ConstVectorView &rhs) const
  {
    // A part of rhs stays in the cache while the known ones pass by.
    constexpr Eigen::Index part_size = 2048;
    Eigen::VectorXd        sums =
      Eigen::VectorXd::Zero(2 * static_cast<Eigen::Index>(known.size()));
    auto two_parts = sums.reshaped(2, known.size());
    for (Eigen::Index first = 0; first < rhs.size(); first += part_size)
      for (Eigen::Index i = 0; i < two_parts.cols(); ++i)
        {
          const auto [coarse, fine] =
            vector_kernels().precise_product(rhs.data() + first,
                                             known[i].rhs.data() + first,
                                             std::min(part_size, rhs.size() - first));
          two_parts.col(i) += Eigen::Vector2d(coarse, fine);
        }
    sum_over_ranks(sums, comm);
    return two_parts.cast<long double>().colwise().sum().transpose();
  }
} // namespace savdg::internal
