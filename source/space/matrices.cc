#include <savdg/space/matrices.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

namespace savdg::internal
{
  RowCollector::RowCollector(const dealii::IndexSet &owned)
    : owned(owned)
    , rows(owned.n_elements())
  {
  }

  void
  RowCollector::add(const LocalMatrix &local)
  {
    const double rounding = 1e-14 * local.entries.cwiseAbs().maxCoeff();
    for (Eigen::Index i = 0; i < local.entries.rows(); ++i)
      if (owned.is_element(local.dofs[i]))
        {
          Row &row = rows[owned.index_within_set(local.dofs[i])];
          for (Eigen::Index j = 0; j < local.entries.cols(); ++j)
            if (i == j || std::abs(local.entries(i, j)) > rounding)
              row.add(local.dofs[j], local.entries(i, j));
        }
  }

  void
  RowCollector::copy_to(dealii::TrilinosWrappers::SparseMatrix &matrix,
                        MPI_Comm                                comm) const
  {
    dealii::DynamicSparsityPattern pattern(owned.size(), owned.size(), owned);
    for (std::size_t i = 0; i < rows.size(); ++i)
      pattern.add_entries(
        owned.nth_index_in_set(i), rows[i].columns.begin(), rows[i].columns.end(), true);
    matrix.reinit(owned, owned, pattern, comm);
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
        columns.insert(place, column);
        values.insert(values.begin() + at, 0);
      }
    values[at] += value;
  }
} // namespace savdg::internal
