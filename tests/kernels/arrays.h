#pragma once

#include <savdg/kernels/instruction_set.h>
#include <savdg/kernels/simd/fixed_degree.h>

#include <Eigen/Core>
#include <gtest/gtest.h>

#include <cstdlib>
#include <memory>
#include <string>

// The tests of the kernels compare each instruction set with plain formulas.
namespace savdg::internal
{
  using Eigen::Index;
  using Eigen::MatrixXd;
  using Eigen::VectorXd;

  class OnEachSet : public testing::TestWithParam<InstructionSet>
  {
  protected:
    const InstructionSet set     = GetParam();
    const Index          n_lanes = static_cast<Index>(lanes_of(set));
  };

  /** A copy of some numbers, aligned as the kernels want it. */
  template <typename Number>
  class Aligned
  {
  public:
    explicit Aligned(const MatrixXd &values)
      : size(values.size())
      , memory(static_cast<Number *>(
                 std::aligned_alloc(64, (size * sizeof(Number) / 64 + 1) * 64)),
               std::free)
    {
      std::copy_n(values.data(), size, memory.get());
    }

    template <typename Item = Number>
    Item *
    data() const
    {
      return reinterpret_cast<Item *>(memory.get());
    }

    /** The present numbers, as a matrix with so many @p rows. */
    MatrixXd
    values(const Index rows) const
    {
      MatrixXd result(rows, size / rows);
      std::copy_n(memory.get(), size, result.data());
      return result;
    }

  private:
    Index                                     size;
    std::unique_ptr<Number, void (*)(void *)> memory;
  };

  /** Numbers from -1 to 1. */
  inline MatrixXd
  random_matrix(const Index rows, const Index columns = 1)
  {
    return MatrixXd::Random(rows, columns);
  }

  template <typename Number>
  std::vector<Number>
  as_vector(const MatrixXd &values)
  {
    return {values.data(), values.data() + values.size()};
  }

  inline double
  relative_distance(const MatrixXd &values, const MatrixXd &expected)
  {
    return (values - expected).norm() / std::max(expected.norm(), 1e-300);
  }

  /**
   * Applies @p matrix to one index of the tensors in the columns of @p values. Neighbors
   * in that index lie @p stride apart.
   */
  inline MatrixXd
  along(const MatrixXd &matrix, const Index stride, const MatrixXd &values)
  {
    const Index n_in = matrix.cols(), n_out = matrix.rows();
    MatrixXd    result = MatrixXd::Zero(values.rows() / n_in * n_out, values.cols());
    for (Index i = 0; i < result.size(); ++i)
      for (Index j = 0; j < n_in; ++j)
        result(i) += matrix(i / stride % n_out, j) *
                     values((i / stride / n_out * n_in + j) * stride + i % stride);
    return result;
  }

  inline MatrixXd
  along_all(const MatrixXd &matrix, const int dim, MatrixXd values)
  {
    for (int d = 0; d < dim; ++d)
      values = along(matrix, power_of(static_cast<int>(matrix.rows()), d), values);
    return values;
  }

  /** Each pair of columns is a real and an imaginary part. */
  inline MatrixXd
  times(const std::complex<double> factor, const MatrixXd &z)
  {
    MatrixXd result = factor.real() * z;
    for (Index j = 0; j < z.cols(); j += 2)
      {
        result.col(j) -= factor.imag() * z.col(j + 1);
        result.col(j + 1) += factor.imag() * z.col(j);
      }
    return result;
  }

  INSTANTIATE_TEST_SUITE_P(Kernels,
                           OnEachSet,
                           testing::ValuesIn(available_instruction_sets()),
                           [](const auto &info) {
                             return std::string(name_of(info.param));
                           });
} // namespace savdg::internal
