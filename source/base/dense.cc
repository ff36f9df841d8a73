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
    blas_product(const char                    form_of_left,
                 const Factor                 &left,
                 const Factor                 &right,
                 Result                       &result,
                 const typename Result::Scalar keep)
    {
      AssertDimension(form_of_left == 'T' ? left.rows() : left.cols(), right.rows());
      AssertDimension(form_of_left == 'T' ? left.cols() : left.rows(), result.rows());
      AssertDimension(right.cols(), result.cols());
      if (result.size() == 0 || (right.rows() == 0 && keep == 1.))
        return;
      const BlasInt m = result.rows(), n = right.cols(), k = right.rows();
      const BlasInt left_stride = left.outerStride(), right_stride = right.outerStride(),
                    result_stride       = result.outerStride();
      const typename Result::Scalar one = 1;
      dealii::gemm(&form_of_left,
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
    blas_product('T', left, right, result, keep);
  }

  void
  transposed_product(const Eigen::Ref<const Eigen::MatrixXcd> &left,
                     const Eigen::Ref<const Eigen::MatrixXcd> &right,
                     Eigen::Ref<Eigen::MatrixXcd>              result,
                     const double                              keep)
  {
    blas_product('T', left, right, result, keep);
  }

  void
  add_product(const Eigen::Ref<const Eigen::MatrixXcd> &left,
              const Eigen::Ref<const Eigen::MatrixXcd> &right,
              Eigen::Ref<Eigen::MatrixXcd>              result)
  {
    blas_product('N', left, right, result, 1);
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
