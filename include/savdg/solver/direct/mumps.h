#pragma once

#include <savdg/base/parallel/router.h>

#include <Eigen/Core>

#include <complex>
#include <memory>
#include <optional>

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

  /**
   * Throws a RunError if the ranks lack the bytes that the direct solver has found that
   * it @p needs.
   */
  void
  require_memory(double needs, MPI_Comm comm);

  /** The factors of such a matrix, by MUMPS. Every failure is a RunError on all ranks. */
  class MumpsFactors
  {
  public:
    /** The ranks own consecutive rows, @p n_owned_rows of them here. */
    MumpsFactors(SymmetricEntries entries, std::size_t n_owned_rows, MPI_Comm comm);
    ~MumpsFactors();

    /**
     * Replaces two right-hand sides by the solutions. There is a ComplexPair's column for
     * each owned row.
     */
    void
    solve(Eigen::Matrix4Xd &pairs);

  private:
    class Instance;

    /** Takes the rows of a solution to their owners, where they arrive in this order. */
    struct SolutionScatter
    {
      Router          router;
      Eigen::VectorXi rows;
    };

    SolutionScatter
    plan_scatter() const;

    MPI_Comm                  comm;
    CountsAndOffsets          owned_rows;
    std::unique_ptr<Instance> instance;

    /**
     * Counted from 1. MUMPS leaves each row of a solution on the rank that eliminated it.
     */
    std::vector<int>               rhs_rows;
    std::vector<int>               solution_rows;
    Eigen::MatrixXcd               complex_rhs;
    Eigen::MatrixXcd               complex_solution;
    std::optional<SolutionScatter> scatter;
  };
} // namespace savdg::internal
