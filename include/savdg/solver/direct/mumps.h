#pragma once

#include <savdg/base/collective.h>

#include <Eigen/Core>

#include <complex>
#include <memory>

namespace savdg::internal
{
  /**
   * This rank's entries of one triangle of a complex symmetric matrix. Repeats add up.
   */
  struct SymmetricEntries
  {
    /** Counted from 1. */
    std::vector<int>                  rows;
    std::vector<int>                  columns;
    std::vector<std::complex<double>> values;
  };

  /** The factors of such a matrix, by MUMPS. Every failure is a RunError on all ranks. */
  class MumpsFactors
  {
  public:
    /**
     * The ranks own consecutive rows, @p n_owned_rows of them here, in blocks that belong
     * together.
     */
    MumpsFactors(SymmetricEntries entries,
                 std::size_t      n_owned_rows,
                 int              block_size,
                 MPI_Comm         comm);
    ~MumpsFactors();

    /**
     * Replaces the owned rows of each right-hand side with those of its solution. Returns
     * the seconds that MUMPS took.
     */
    double
    solve(Eigen::MatrixXcd &columns);

  private:
    class Instance;

    MPI_Comm                  comm;
    Stretches                 owned_rows;
    std::unique_ptr<Instance> instance;
    Eigen::MatrixXcd          gathered;
  };
} // namespace savdg::internal
