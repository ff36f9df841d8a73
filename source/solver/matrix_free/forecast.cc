#include <savdg/solver/matrix_free/forecast.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t most_known = 16;

    /** Above the rounding of the inner products, which would else choose the mix. */
    constexpr long double damping = 100 * std::numeric_limits<long double>::epsilon();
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
    Vector products = Vector::Zero(static_cast<Eigen::Index>(known.size()));
    for_each_range(rhs.size(), [&](const auto &part) {
      for (Eigen::Index i = 0; i < products.size(); ++i)
        products[i] += part(rhs).template cast<long double>().dot(
          part(known[i].rhs).template cast<long double>());
    });
    MPI_Allreduce(MPI_IN_PLACE,
                  products.data(),
                  static_cast<int>(products.size()),
                  MPI_LONG_DOUBLE,
                  MPI_SUM,
                  comm);
    return products;
  }
} // namespace savdg::internal
