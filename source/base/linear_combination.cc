#include <savdg/base/linear_combination.h>

#include <deal.II/base/exceptions.h>

namespace savdg::internal
{
  namespace
  {
    ArraySum
    arrays_of(const Combination &terms)
    {
      ArraySum arrays;
      arrays.reserve(terms.size());
      for (const auto &[weight, u] : terms)
        arrays.push_back({weight, u->data()});
      return arrays;
    }
  } // namespace

  void
  sum_up(const Combination &terms, Eigen::VectorXd &sum)
  {
    resize_on_large_pages(sum, terms.at(0).u->size());
    vector_kernels().sum_up(arrays_of(terms), sum.size(), sum.data());
  }

  void
  DiagonalPolynomial::evaluate(Eigen::VectorXd &values) const
  {
    resize_on_large_pages(values, points->size());
    vector_kernels().evaluate(polynomial, points->data(), values.size(), values.data());
  }

  Eigen::Matrix2Xd
  squared_norms(const std::vector<Combination> &combinations,
                const DiagonalPolynomial       &diagonal)
  {
    for (const Combination &terms : combinations)
      AssertThrow(!terms.empty() && terms.size() <= VectorKernels::most_terms,
                  dealii::ExcNotImplemented());
    std::vector<ArraySum> sums(combinations.size());
    std::transform(combinations.begin(), combinations.end(), sums.begin(), arrays_of);
    const std::vector<std::array<double, 2>> norms = vector_kernels().squared_norms(
      sums,
      diagonal.polynomial,
      diagonal.points == nullptr ? nullptr : diagonal.points->data(),
      combinations.at(0).at(0).u->size());
    return Eigen::Matrix2Xd::Map(
      norms[0].data(), 2, static_cast<Eigen::Index>(norms.size()));
  }
} // namespace savdg::internal
