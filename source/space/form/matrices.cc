#include <savdg/space/form/matrices.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <Epetra_Import.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * For the four parts of a ComplexPair. Interleaved, they share their cache lines and
     * SIMD lanes, unlike in Epetra.
     */
    void
    multiply_interleaved(const Epetra_CrsMatrix                  &matrix,
                         const Eigen::Ref<const Eigen::MatrixXd> &in,
                         Eigen::Ref<Eigen::MatrixXd>             &out)
    {
      constexpr int                                                     n_columns = 4;
      Eigen::Matrix<double, Eigen::Dynamic, n_columns, Eigen::RowMajor> interleaved;
      if (matrix.Importer() == nullptr)
        interleaved = in;
      else
        {
          Eigen::MatrixXd with_ghosts(matrix.NumMyCols(), n_columns);
          epetra_view(matrix.ColMap(), with_ghosts)
            .Import(epetra_view(matrix.DomainMap(), in), *matrix.Importer(), Insert);
          interleaved = with_ghosts;
        }

      for (int row = 0; row < out.rows(); ++row)
        {
          const MatrixRow                     entries(matrix, row);
          Eigen::RowVector<double, n_columns> sum =
            Eigen::RowVector<double, n_columns>::Zero();
          for (int i = 0; i < entries.size; ++i)
            sum += entries.values[i] * interleaved.row(entries.columns[i]);
          out.row(row) = sum;
        }
    }
  } // namespace

  RowCollector::RowCollector(const dealii::IndexSet &owned)
    : owned(owned)
    , rows(owned.n_elements())
  {
  }

  void
  RowCollector::add(const LocalMatrix                                  &local,
                    const std::vector<dealii::types::global_dof_index> &columns)
  {
    const double rounding = 1e-14 * local.entries.cwiseAbs().maxCoeff();
    for (Eigen::Index i = 0; i < local.entries.rows(); ++i)
      if (owned.is_element(local.dofs[i]))
        {
          Row &row = rows[owned.index_within_set(local.dofs[i])];
          for (Eigen::Index j = 0; j < local.entries.cols(); ++j)
            if (i == j || std::abs(local.entries(i, j)) > rounding)
              row.add(columns[j], local.entries(i, j));
        }
  }

  void
  RowCollector::copy_to(dealii::TrilinosWrappers::SparseMatrix &matrix,
                        const dealii::IndexSet                 &owned_columns,
                        MPI_Comm                                comm) const
  {
    dealii::DynamicSparsityPattern pattern(owned.size(), owned_columns.size(), owned);
    for (std::size_t i = 0; i < rows.size(); ++i)
      pattern.add_entries(
        owned.nth_index_in_set(i), rows[i].columns.begin(), rows[i].columns.end(), true);
    matrix.reinit(owned, owned_columns, pattern, comm);
    for (std::size_t i = 0; i < rows.size(); ++i)
      matrix.add(owned.nth_index_in_set(i), rows[i].columns, rows[i].values, false);
    matrix.compress(dealii::VectorOperation::add);
  }

  void
  RowCollector::Row::add(const dealii::types::global_dof_index column, const double value)
  {
    const auto place = std::lower_bound(columns.begin(), columns.end(), column);
    const auto at    = place - columns.begin();
    if (place == columns.end() || *place != column)
      {
        // Doubling would set the peak of memory in 3D.
        if (columns.size() == columns.capacity())
          {
            columns.reserve(columns.size() + columns.size() / 8 + 8);
            values.reserve(columns.capacity());
          }
        columns.insert(columns.begin() + at, column);
        values.insert(values.begin() + at, 0);
      }
    values[at] += value;
  }

  Eigen::MatrixXd
  cell_block(const dealii::TrilinosWrappers::SparseMatrix &matrix,
             const Eigen::Index                            cell,
             const Eigen::Index                            dofs_per_cell)
  {
    const Eigen::Index n     = dofs_per_cell;
    Eigen::MatrixXd    block = Eigen::MatrixXd::Zero(n, n);
    for_each_entry(matrix,
                   cell * n,
                   (cell + 1) * n,
                   [&](const long row, const long column, const double value) {
                     if (row / n == column / n)
                       block(row % n, column % n) = value;
                   });
    return block;
  }

  void
  multiply(const dealii::TrilinosWrappers::SparseMatrix &matrix,
           const Eigen::Ref<const Eigen::MatrixXd>      &in,
           Eigen::Ref<Eigen::MatrixXd>                   out,
           const bool                                    transposed)
  {
    const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();

    if (!transposed && in.cols() == 4)
      return multiply_interleaved(epetra, in, out);
    Epetra_MultiVector result =
      epetra_view(transposed ? epetra.DomainMap() : epetra.RangeMap(), out);
    epetra.Multiply(transposed,
                    epetra_view(transposed ? epetra.RangeMap() : epetra.DomainMap(), in),
                    result);
  }

  Epetra_MultiVector
  epetra_view(const Epetra_BlockMap                   &map,
              const Eigen::Ref<const Eigen::MatrixXd> &columns)
  {
    return {::View,
            map,
            const_cast<double *>(columns.data()),
            static_cast<int>(columns.outerStride()),
            static_cast<int>(columns.cols())};
  }
} // namespace savdg::internal
