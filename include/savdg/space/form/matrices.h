#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Eigen/Core>
#include <Epetra_MultiVector.h>

namespace savdg::internal
{
  /**
   * M, and the A of -Laplace. Entries that vanish, as most do between Legendre
   * polynomials, are not stored.
   */
  struct Matrices
  {
    dealii::TrilinosWrappers::SparseMatrix mass;
    dealii::TrilinosWrappers::SparseMatrix form;
  };

  /** Epetra counts rows in an int. */
  constexpr double most_rows_in_epetra = 2147483647;

  struct LocalMatrix
  {
    std::vector<dealii::types::global_dof_index> dofs;
    Eigen::MatrixXd                              entries;

    /**
     * On a face between cells, its number in the cell of the first dofs and in that of
     * the last.
     */
    std::array<unsigned int, 2> faces = {};
  };

  /** Sums the owned rows of local matrices. The sparsity follows from their values. */
  class RowCollector
  {
  public:
    explicit RowCollector(const dealii::IndexSet &owned);

    void
    add(const LocalMatrix                                  &local,
        const std::vector<dealii::types::global_dof_index> &columns);

    void
    copy_to(dealii::TrilinosWrappers::SparseMatrix &matrix,
            const dealii::IndexSet                 &owned_columns,
            MPI_Comm                                comm) const;

  private:
    struct Row
    {
      void
      add(dealii::types::global_dof_index column, double value);

      std::vector<dealii::types::global_dof_index> columns;
      std::vector<double>                          values;
    };

    const dealii::IndexSet &owned;
    std::vector<Row>        rows;
  };

  /** One owned row, with local column numbers. deal.II's iterators cost O(N) a row. */
  struct MatrixRow
  {
    MatrixRow(const Epetra_CrsMatrix &matrix, const int row)
    {
      matrix.ExtractMyRowView(row, size, values, columns);
    }

    int     size    = 0;
    double *values  = nullptr;
    int    *columns = nullptr;
  };

  /** The block of @p matrix that couples one owned cell with itself. */
  Eigen::MatrixXd
  cell_block(const dealii::TrilinosWrappers::SparseMatrix &matrix,
             Eigen::Index                                  cell,
             Eigen::Index                                  dofs_per_cell);

  /**
   * Multiplies all columns of @p in, which are this rank's rows, and talks to neighboring
   * ranks only.
   */
  void
  multiply(const Epetra_CrsMatrix                  &matrix,
           const Eigen::Ref<const Eigen::MatrixXd> &in,
           Eigen::Ref<Eigen::MatrixXd>              out,
           bool                                     transposed = false);

  /**
   * Calls @p visit with the global row, global column and value of each entry in a range
   * of owned rows.
   */
  template <typename Visitor>
  void
  for_each_entry(const dealii::TrilinosWrappers::SparseMatrix &matrix,
                 const long                                    first,
                 const long                                    end,
                 Visitor                                       visit)
  {
    const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
    for (int row = static_cast<int>(first); row < end; ++row)
      {
        const MatrixRow entries(epetra, row);
        for (int i = 0; i < entries.size; ++i)
          visit(epetra.GRID64(row), epetra.GCID64(entries.columns[i]), entries.values[i]);
      }
  }
} // namespace savdg::internal
