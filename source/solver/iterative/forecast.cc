#include <savdg/base/parallel/collective.h>
#include <savdg/kernels/vector_kernels.h>
#include <savdg/solver/iterative/forecast.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  Forecast::Forecast(const std::size_t most_known, MPI_Comm comm)
    : most_known(most_known)
    , comm(comm)
  {
  }

  void
  Forecast::remember(const ConstVectorView &rhs,
                     const Products        &products,
                     const ConstVectorView &solution)
  {
    // The oldest entry lends its memory to the new one.
    Solved newest;
    if (known.size() == most_known)
      {
        newest = std::move(known.front());
        known.pop_front();
      }
    newest.rhs      = rhs;
    newest.solution = solution;
    const auto n    = static_cast<Eigen::Index>(known.size());
    known.push_back(std::move(newest));

    // This lies above the rounding of the inner products, which would else choose the
    // mix.
    constexpr long double       damping = 1e-17;
    Eigen::MatrixX<long double> grown(n + 1, n + 1);
    grown.topLeftCorner(n, n) = gram.bottomRightCorner(n, n);
    grown.col(n)              = products.tail(n + 1);
    grown.row(n)              = products.tail(n + 1).transpose();
    grown(n, n) += damping;
    gram = grown;
  }

  Forecast::Products
  Forecast::guess(const ConstVectorView &rhs, VectorView solution) const
  {
    Products products = products_with(rhs);
    if (known.empty())
      {
        solution.setZero();
        return products;
      }
    const Products mix = gram.ldlt().solve(products.head(gram.rows()));
    ArraySum       terms;
    for (Eigen::Index i = 0; i < mix.size(); ++i)
      terms.push_back({static_cast<double>(mix[i]), known[i].solution.data()});
    vector_kernels().sum_up(terms, solution.size(), solution.data());
    return products;
  }

  Forecast::Products
  Forecast::products_with(const ConstVectorView &rhs) const
  {
    // A part of rhs stays in the cache while the known ones pass by.
    constexpr Eigen::Index part_size = 2048;
    const auto             n         = static_cast<Eigen::Index>(known.size());
    Eigen::VectorXd        sums      = Eigen::VectorXd::Zero(2 * (n + 1));
    auto                   two_parts = sums.reshaped(2, n + 1);
    for (Eigen::Index first = 0; first < rhs.size(); first += part_size)
      for (Eigen::Index i = 0; i <= n; ++i)
        {
          const auto [coarse, fine] = vector_kernels().precise_product(
            rhs.data() + first,
            (i < n ? known[i].rhs.data() : rhs.data()) + first,
            std::min(part_size, rhs.size() - first));
          two_parts.col(i) += Eigen::Vector2d(coarse, fine);
        }
    sum_over_ranks(sums, comm);
    return two_parts.cast<long double>().colwise().sum().transpose();
  }
} // namespace savdg::internal
