#include <savdg/base/dense.h>

#include <deal.II/base/exceptions.h>
#include <deal.II/lac/lapack_templates.h>

#include <vector>

namespace savdg::internal
{
  namespace
  {
    using BlasInt = dealii::types::blas_int;

    template <typename Factor, typename Result>
    void
    blas_product(const Factor                 &left,
                 const Factor                 &right,
                 Result                       &result,
                 const typename Result::Scalar keep)
    {
      AssertDimension(left.rows(), right.rows());
      AssertDimension(left.cols(), result.rows());
      AssertDimension(right.cols(), result.cols());
      if (result.size() == 0)
        return;
      const BlasInt m = left.cols(), n = right.cols(), k = left.rows();
      const BlasInt left_stride = left.outerStride(), right_stride = right.outerStride(),
                    result_stride       = result.outerStride();
      const typename Result::Scalar one = 1;
      dealii::gemm("T",
                   "N",
                   &m,
                   &n,
                   &k,
                   &one,
                   left.data(),
                   &left_stride,
                   right.data(),
                   &right_stride,
                   &keep,
                   result.data(),
                   &result_stride);
    }
  } // namespace

  void
  transposed_product(const Eigen::Ref<const Eigen::MatrixXd> &left,
                     const Eigen::Ref<const Eigen::MatrixXd> &right,
                     Eigen::Ref<Eigen::MatrixXd>              result,
                     const double                             keep)
  {
    blas_product(left, right, result, keep);
  }

  void
  transposed_product(const Eigen::Ref<const Eigen::MatrixXcd> &left,
                     const Eigen::Ref<const Eigen::MatrixXcd> &right,
                     Eigen::Ref<Eigen::MatrixXcd>              result,
                     const double                              keep)
  {
    blas_product(left, right, result, keep);
  }

  void
  solve_in_place(Eigen::Ref<Eigen::MatrixXcd> matrix,
                 Eigen::Ref<Eigen::MatrixXcd> columns)
  {
    const BlasInt n = matrix.rows(), n_columns = columns.cols(),
                  matrix_stride  = matrix.outerStride(),
                  columns_stride = columns.outerStride();
    std::vector<BlasInt> pivots(n);
    BlasInt              status = 0;
    dealii::getrf(&n, &n, matrix.data(), &matrix_stride, pivots.data(), &status);
    dealii::getrs("N",
                  &n,
                  &n_columns,
                  matrix.data(),
                  &matrix_stride,
                  pivots.data(),
                  columns.data(),
                  &columns_stride,
                  &status);
  }
} // namespace savdg::internal
